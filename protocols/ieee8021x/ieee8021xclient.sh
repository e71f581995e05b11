#!/bin/sh
# The protocol ieee8021xclient: wpa_supplicant logs in to the switch's port.
# shellcheck shell=bash disable=SC1091,SC2034

. "$NETIFD_LIB/netifd-proto.sh"
init_proto "$@"

proto_ieee8021xclient_init_config() {
	local phase where
	proto_summary='Logs in to a wired port with IEEE 802.1X. It has no addresses of its own.'
	lasterror=1

	proto_config_add_option string identity 'The user name.' required
	proto_config_add_option string anonymous_identity 'The name to show outside the TLS tunnel.'
	proto_config_add_option string password "The password, or \`hash:\` and its NT hash." secret
	proto_config_add_option string phase1 "wpa_supplicant's parameters for the outer method, such as \`peapver=0\`."
	proto_config_add_option string phase2 "wpa_supplicant's parameters for the inner method, such as \`auth=MSCHAPV2\`."
	for phase in '' 2; do
		where=${phase:+, inside the TLS tunnel}
		proto_config_add_option string "ca_cert$phase:file" "The authority that must have signed the server's certificate$where."
		proto_config_add_option string "subject_match$phase" "Text that the subject of the server's certificate must hold$where."
		proto_config_add_option string "client_cert$phase:file" "This machine's certificate$where."
		proto_config_add_option string "private_key$phase:file" "This machine's key$where."
		proto_config_add_option string "private_key_passwd$phase" "The password of the key$where." secret
		proto_config_add_option string "dh_file$phase:file" "Diffie-Hellman parameters$where."
	done
	proto_config_add_option int eapol_version 'The version of EAPOL to claim.' min=1 max=3 droppable
	proto_config_add_option boolean eap_workaround 'Put up with the known faults of some servers.' default=1
}

# ieee8021x_read OPTION: sets value. OpenWrt's handler makes users write wpa_supplicant's quotes themselves.
ieee8021x_read() {
	json_get_var value "$1"
	case $value in \"*\") value=${value#\"} && value=${value%\"} ;; esac
}

# ieee8021x_text OPTION: prints its line, in hexadecimal so that no value can end the line or the block.
ieee8021x_text() {
	local value
	ieee8021x_read "$1"
	[ -n "$value" ] || return 0
	if [ "$1" = password ] && [ ${#value} = 37 ] && [ "${value//[[:xdigit:]]/}" = hsh: ] && [ "${value:0:5}" = hash: ]; then
		printf 'password=%s\n' "$value"
	else
		printf '%s=%s\n' "$1" "$(printf %s "$value" | od -An -v -tx1 | tr -d ' \n')"
	fi
}

# wpa_supplicant would find out only in the middle of a login.
ieee8021x_check_files() {
	local option value
	for option in ca_cert client_cert private_key dh_file ca_cert2 client_cert2 private_key2 dh_file2; do
		ieee8021x_read "$option"
		# The others are references, such as hash:// and pkcs11:.
		case $value in /*) [ -r "$value" ] && continue ;; *) continue ;; esac
		proto_explain_error "$1" MISSING_FILE "$value, which '$option' names, cannot be read"
		return 1
	done
}

proto_ieee8021xclient_setup() {
	local interface="$1" device="$2" file="$NETIFD_SESSION_DIR/wpa_supplicant.conf" option eapol_version eap_workaround
	json_get_vars eapol_version eap_workaround
	if ! command -v wpa_supplicant >/dev/null; then
		proto_explain_error "$interface" MISSING_PROGRAM 'wpa_supplicant is not installed: install the package wpasupplicant'
		return 1
	fi
	ieee8021x_check_files "$interface" || return

	(umask 077 && : >"$file") || return
	{
		printf '%s\n' ap_scan=0 ${eapol_version:+"eapol_version=$eapol_version"}
		printf '%s\n' 'network={' key_mgmt=IEEE8021X eapol_flags=0 "eap_workaround=$eap_workaround"
		for option in identity anonymous_identity password phase1 phase2; do ieee8021x_text "$option"; done
		for option in ca_cert subject_match client_cert private_key private_key_passwd dh_file; do
			ieee8021x_text "$option"
			ieee8021x_text "${option}2"
		done
		echo '}'
	} >"$file" || return

	proto_set_waiting "$interface" "waiting for an 802.1X authenticator on $device"
	proto_export "NETIFD_SESSION_DIR=$NETIFD_SESSION_DIR"
	proto_run_command "$interface" "$NETIFD_LIB/../../protocols/ieee8021x/wpa_supplicant" "$interface" "$device"
}

proto_ieee8021xclient_teardown() {
	proto_kill_command "$1"
}

add_protocol ieee8021xclient
