#!/bin/sh
# The protocol openconnect. It starts the program of that name, which runs vpnc-script once it is connected.
# shellcheck shell=bash disable=SC1091,SC2034

. "$NETIFD_LIB/functions/network.sh"
. "$NETIFD_LIB/netifd-proto.sh"
init_proto "$@"

# openconnect_add_text NAME SUMMARY [DETAIL...]: each is to be one line of a file.
openconnect_add_text() {
	proto_config_add_option string "$@" 'pattern=[^\r\n]*' 'expected=a single line'
}

proto_openconnect_init_config() {
	proto_summary='An SSL VPN, such as AnyConnect, ocserv, GlobalProtect or Fortinet.'
	no_device=1
	available=1
	lasterror=1
	proto_device_prefix=vpn-

	proto_config_add_option string server "The server's name or address." check=host
	proto_config_add_option int port "The server's port." min=1 max=65535 default=443
	openconnect_add_text uri "The server's whole URL, in place of \`server\` and \`port\`." secret
	openconnect_add_text vpn_protocol "The kind of server, as \`openconnect --protocol\` names it; by default \`anyconnect\`."
	proto_config_add_option boolean juniper "The older way to say \`vpn_protocol nc\`."
	openconnect_add_text serverhash "The fingerprint of the one certificate to accept."
	openconnect_add_text username 'The user name.'
	openconnect_add_text password 'The password.' secret
	openconnect_add_text password2 'The answer to a second question.' secret
	openconnect_add_text authgroup 'The group to choose in the login form.'
	openconnect_add_text usergroup "The path of the login page."
	proto_config_add_option array form_entry "Further answers, each as \`form:field=value\`." secret \
		'pattern=[^:\r\n]+:[^=\r\n]+=[^\r\n]*' 'expected=of the form form:field=value'
	proto_config_add_option string token_mode 'Where a one-time password comes from.' \
		'pattern=rsa|totp|hotp|yubioath|oidc|script' 'expected=one of rsa, totp, hotp, yubioath, oidc, script'
	openconnect_add_text token_secret "The secret for \`token_mode\`." secret
	openconnect_add_text token_script "With \`token_mode script\`: a command that prints the one-time password."
	openconnect_add_text os 'The operating system to claim.'
	openconnect_add_text csd_wrapper 'A program to run in place of the host check that the server sends.'
	openconnect_add_text proxy 'The URL of a proxy.' secret
	proto_config_add_option string interface 'The interface to reach the server through.' \
		'pattern=[\w.-]+' 'expected=the name of an interface'
	proto_config_add_option boolean nohostroute 'Pin no route to the server, as over an uplink that another program manages.' default=0
	proto_config_add_option int mtu 'The MTU to ask for.' min=576 max=65535 droppable
	proto_config_add_option int reconnect_timeout 'Seconds for which openconnect tries to mend a lost connection.' min=0 droppable
	proto_config_add_option boolean pfs 'Insist on forward secrecy.' default=0
	proto_config_add_option boolean no_dtls 'Use TCP alone.' default=0
	proto_config_add_option boolean no_external_auth 'Do not offer a login by browser. It needs openconnect 9.10.' default=0
	openconnect_add_text script "A command to run in place of the built-in vpnc-script; it must send the update."
}

# openconnect_given WORD OPTION, openconnect_switch WORD OPTION: print a line of the configuration file.
openconnect_given() {
	local value
	json_get_var value "$2"
	[ -z "$value" ] || printf '%s=%s\n' "$1" "$value"
}

openconnect_switch() {
	local value
	json_get_var value "$2"
	[ "$value" != 1 ] || echo "$1"
}

openconnect_form_entry() {
	[ -z "$1" ] || printf 'form-entry=%s\n' "$1"
}

# openconnect_certificates DEVICE
openconnect_certificates() {
	local serverhash folder=/etc/openconnect
	json_get_vars serverhash
	[ ! -f "$folder/user-cert-$1.pem" ] || echo "certificate=$folder/user-cert-$1.pem"
	[ ! -f "$folder/user-key-$1.pem" ] || echo "sslkey=$folder/user-key-$1.pem"
	[ ! -f "$folder/ca-$1.pem" ] || echo "cafile=$folder/ca-$1.pem"
	openconnect_given servercert serverhash
	if [ -n "$serverhash" ] || [ -f "$folder/ca-$1.pem" ]; then echo no-system-trust; fi
}

# openconnect_settings DEVICE URL
openconnect_settings() {
	local option juniper token_mode script vpn_protocol
	json_get_vars juniper token_mode script vpn_protocol
	[ "$juniper" != 1 ] || vpn_protocol=${vpn_protocol:-nc}
	# shellcheck disable=SC2016 # openconnect gives it to a shell
	[ -n "$script" ] || script='"$NETIFD_LIB/../../protocols/openconnect/vpnc-script"'
	printf '%s\n' "server=$2" "interface=$1" "script=$script" "protocol=${vpn_protocol:-anyconnect}" non-inter
	openconnect_certificates "$1"
	openconnect_given user username
	for option in authgroup usergroup os proxy mtu csd_wrapper reconnect_timeout token_secret; do
		openconnect_given "${option//_/-}" "$option"
	done
	for option in pfs no_dtls no_external_auth; do openconnect_switch "${option//_/-}" "$option"; done
	[ "$token_mode" = script ] || openconnect_given token-mode token_mode
	json_for_each_item openconnect_form_entry form_entry
}

# Prints the answers to the server's questions, one to a line.
openconnect_answers() {
	local - password password2 token_mode token_script
	json_get_vars password password2 token_mode token_script
	[ -z "$password" ] || printf '%s\n' "$password" ${password2:+"$password2"}
	set -f
	[ "$token_mode" != script ] || ${token_script:-false}
}

# openconnect_pin INTERFACE URL THROUGH: sets pinned to the line that holds openconnect to the pinned address.
openconnect_pin() {
	local host="${2#*://}" own address
	host=${host%%[/?]*}
	case $host in \[*) host=${host#\[} && host=${host%%\]*} ;; *) host=${host%:*} ;; esac
	proto_add_host_dependency "$1" '' "$3" || return
	network_get_ipaddr own "$3"
	address=$(resolveip ${own:+-4} -t 10 -- "$host" || resolveip -t 10 -- "$host")
	address=${address%%"$N"*}
	if [ -z "$address" ]; then
		proto_explain_error "$1" HOST_NOT_FOUND "the name $host does not resolve"
		return 1
	fi
	[ "$address" = "$host" ] || pinned="resolve=$host:$address"
	proto_add_host_dependency "$1" "$address" "$3"
}

proto_openconnect_setup() {
	local name="$1" answers="$NETIFD_SESSION_DIR/answers" server port uri through proxy nohostroute pinned=''
	json_get_vars server port uri proxy nohostroute
	json_get_var through interface
	if ! command -v openconnect >/dev/null; then
		proto_explain_error "$name" MISSING_PROGRAM 'openconnect is not installed: install the package openconnect'
		return 1
	elif [ -z "$server$uri" ]; then
		proto_explain_error "$name" MISSING_ADDRESS "it needs the option 'server' or 'uri'"
		proto_block_restart "$name"
		return 1
	fi
	case $server in *:*) server="[$server]" ;; esac
	uri=${uri:-$server:$port}
	if [ -n "$through" ] && [ -z "$proxy" ] && [ "$nohostroute" = 0 ]; then
		openconnect_pin "$name" "$uri" "$through" || return
	elif [ -n "$through" ]; then
		proto_add_host_dependency "$name" '' "$through" || return
	fi

	# In files that only root can read, since a command line is open to all.
	umask 077
	if ! openconnect_answers >"$answers"; then
		proto_explain_error "$name" TOKEN_FAILED "the command in 'token_script' failed"
		return 1
	fi
	{
		openconnect_settings "vpn-$name" "$uri"
		[ ! -s "$answers" ] || echo passwd-on-stdin
		printf '%s\n' "$pinned"
	} >"$NETIFD_SESSION_DIR/openconnect.conf" || return

	proto_set_waiting "$name" 'waiting for the VPN server'
	proto_export "INTERFACE=$name"
	proto_export "NETIFD_SESSION_DIR=$NETIFD_SESSION_DIR"
	proto_export "THROUGH=$through"
	proto_export "NO_HOST_ROUTE=$nohostroute"
	proto_run_command "$name" "$NETIFD_LIB/../../protocols/openconnect/openconnect"
}

proto_openconnect_teardown() {
	local code message
	if [ "${ERROR:-0}" != 0 ] && [ -s "$NETIFD_SESSION_DIR/cause" ]; then
		read -r code message <"$NETIFD_SESSION_DIR/cause"
		proto_explain_error "$1" "$code" "$message"
	fi
	# With this signal it logs out.
	proto_kill_command "$1" "$(kill -l INT)"
}

add_protocol openconnect
