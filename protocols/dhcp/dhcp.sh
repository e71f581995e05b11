#!/bin/sh
# The protocol dhcp. It starts BusyBox udhcpc, which runs lease.sh whenever the lease changes.
# netifd: any shell
# shellcheck shell=dash disable=SC1091,SC2034

. "$NETIFD_LIB/netifd-proto.sh"
init_proto "$@"

proto_dhcp_init_config() {
	proto_summary='An IPv4 address, routes and resolvers from a DHCP server.'
	renew_handler=1

	proto_config_add_option string ipaddr:ipaddr 'The address to ask for.' check=ip4addr droppable
	proto_config_add_option string hostname:hostname "The host name to send; by default the machine's, and none for \`*\`."
	proto_config_add_option string clientid 'The client identifier, in hexadecimal.'
	proto_config_add_option string sendclientid \
		"The client identifier to send: \`global\` (from \`dhcp_default_duid\` in \`globals\`), \`hardware\` (the MAC address), \`none\`, or \`auto\` (the first there is of \`clientid\`, global and hardware)." \
		'pattern=auto|global|hardware|none' 'expected=one of auto, global, hardware, none' default=auto
	proto_config_add_option string vendorid 'The vendor class to send.'
	proto_config_add_option boolean broadcast 'Ask the server to answer by broadcast.' default=0 droppable
	proto_config_add_option boolean norelease 'Do not give the lease back when the interface goes down.' default=0 droppable
	proto_config_add_option boolean release "The older opposite of \`norelease\`." droppable
	proto_config_add_option array reqopts 'Further options to ask for, by name or number.'
	proto_config_add_option boolean defaultreqopts 'Ask for the usual options, the MTU (26) and the search list (119).' default=1 droppable
	proto_config_add_option array sendopts "Further options to send, each as \`name:value\` or \`number:hexadecimal\`. Any user of the machine can read them in udhcpc's command line." \
		'pattern=\w+:.*' 'expected=of the form option:value'
	proto_config_add_option boolean classlessroute 'Ask for classless static routes (option 121).' default=1
	proto_config_add_option boolean use_mtu \
		"Give the device the lease's MTU, if that is at least 1280 and no \`mtu\` is set. On by default if \`reqopts\` has \`26\` or \`mtu\`." droppable
	proto_config_add_option array customroutes 'Further networks to reach through the gateway.' check=ip4addr
	proto_config_add_option int timeout 'Seconds between two requests.' min=1 default=3 droppable
	proto_config_add_option int retry "Requests to send before pausing for \`tryagain\`; 0 never pauses." min=0 default=0 droppable
	proto_config_add_option int tryagain 'Seconds to pause after unanswered requests.' min=0 default=20 droppable
	proto_config_add_option string zone "The firewall zone, shown under \`data\`."
	proto_config_add_option string iface6rd \
		"The name of the 6rd interface to add if the server offers one; by default this name with \`_6\`, and none for 0."
	proto_config_add_option string zone6rd "The firewall zone of the 6rd interface; by default \`zone\`."
	proto_config_add_option string mtu6rd 'The MTU of the 6rd interface.' 'pattern=\d+' 'expected=a whole number' droppable
	proto_config_add_option boolean delegate "Share out the 6rd interface's prefix." default=1
}

# dhcp_read_hex VARIABLE OPTION TEXT: the bare digits, or nothing and a warning.
dhcp_read_hex() {
	local digits="$3"
	while [ "$digits" != "${digits#*[[:space:]:-]}" ]; do
		digits=${digits%%[[:space:]:-]*}${digits#*[[:space:]:-]}
	done
	case $((${#digits} % 2))/$digits in 1/* | 0/*[![:xdigit:]]*)
		printf "ignoring %s '%s', which is not pairs of hexadecimal digits\n" "$2" "$3" >&2
		digits=
		;;
	esac
	eval "$1=\$digits"
}

# dhcp_read_default_duid VARIABLE. The daemon of release 64920cc, which runs on after an upgrade, has to be asked.
dhcp_read_default_duid() {
	[ -n "${NETIFD_DEFAULT_DUID+given}" ] || . "$NETIFD_LIB/config/uci.sh"
	dhcp_read_hex "$1" dhcp_default_duid "${NETIFD_DEFAULT_DUID-$(uci_get network '@globals[0]' dhcp_default_duid)}"
}

# dhcp_client_id VARIABLE DEVICE: empty if the MAC address is to serve.
dhcp_client_id() {
	local sendclientid clientid duid iaid
	json_get_vars sendclientid clientid
	[ "$sendclientid" = auto ] || clientid=
	dhcp_read_hex clientid clientid "$clientid"
	if [ -z "$clientid" ] && [ "$sendclientid" != hardware ]; then
		dhcp_read_default_duid duid
		if [ -n "$duid" ]; then
			. "$NETIFD_LIB/functions/network.sh"
			# RFC 4361
			network_generate_iface_iaid iaid "$2"
			clientid=ff$iaid$duid
		fi
	fi
	eval "$1=\$clientid"
}

# What lease.sh needs to know, under the names that OpenWrt's hook scripts read.
dhcp_export_settings() {
	local zone iface6rd zone6rd mtu6rd delegate customroutes
	json_get_vars zone iface6rd zone6rd mtu6rd delegate
	json_get_values customroutes customroutes
	proto_export "INTERFACE=$1"
	proto_export "ZONE=$zone"
	proto_export "CUSTOMROUTES=$customroutes"
	proto_export "IFACE6RD=$iface6rd"
	proto_export "ZONE6RD=$zone6rd"
	proto_export "MTU6RD=$mtu6rd"
	proto_export "IFACE6RD_DELEGATE=$delegate"
}

proto_dhcp_setup() {
	local interface="$1" device="$2" id='' keys key value
	local ipaddr hostname sendclientid vendorid broadcast norelease release defaultreqopts classlessroute
	local timeout retry tryagain iface6rd use_mtu mtu
	json_get_vars ipaddr hostname sendclientid vendorid broadcast norelease release defaultreqopts classlessroute
	json_get_vars timeout retry tryagain iface6rd use_mtu mtu

	if command -v udhcpc >/dev/null; then
		set -- udhcpc
	elif command -v busybox >/dev/null; then
		set -- busybox udhcpc
	else
		proto_explain_error "$interface" MISSING_PROGRAM 'udhcpc is not installed: install the package busybox'
		return 1
	fi

	set -- "$@" -f -i "$device" -p "/var/run/udhcpc-$device.pid" -s "$NETIFD_LIB/../../protocols/dhcp/lease.sh"
	set -- "$@" -t "$retry" -T "$timeout" -A "$tryagain"
	[ -z "$ipaddr" ] || set -- "$@" -r "${ipaddr%/*}"
	[ "$broadcast" = 0 ] || set -- "$@" -B
	[ "$norelease" = 1 ] || [ "$release" = 0 ] || set -- "$@" -R

	if [ "$defaultreqopts" = 1 ]; then set -- "$@" -O 26 -O 119; else set -- "$@" -o; fi
	[ "$defaultreqopts:$use_mtu" != 0:1 ] || set -- "$@" -O 26
	[ "$classlessroute" = 0 ] || set -- "$@" -O 121
	[ "$iface6rd" = 0 ] || set -- "$@" -O 212
	if json_get_keys keys reqopts && json_select reqopts; then
		for key in $keys; do
			json_get_var value "$key"
			set -- "$@" -O "$value"
			case $value in mtu | 26 | 0[xX]1[aA]) use_mtu=${use_mtu:-1} ;; esac
		done
		json_select ..
	fi

	[ -n "$hostname" ] || read -r hostname </proc/sys/kernel/hostname
	if [ "$sendclientid" = none ]; then set -- "$@" -C; else dhcp_client_id id "$device"; fi
	[ -z "$vendorid" ] || set -- "$@" -V "$vendorid"
	if json_get_keys keys sendopts && json_select sendopts; then
		for key in $keys; do
			json_get_var value "$key"
			set -- "$@" -x "$value"
			# An option in sendopts replaces the one that would be sent by default.
			case ${value%%:*} in
			hostname | 12 | 0[xX][cC] | 0[xX]0[cC]) hostname='*' ;;
			vendor | 60 | 0[xX]3[cC]) set -- "$@" -V '' ;;
			61 | 0[xX]3[dD]) id= ;;
			esac
		done
		json_select ..
	fi
	[ "$hostname" = '*' ] || set -- "$@" -x "hostname:$hostname"
	[ -z "$id" ] || set -- "$@" -x "0x3d:$id"

	dhcp_export_settings "$interface"
	[ -z "$mtu" ] || use_mtu=0
	[ -z "$use_mtu" ] || proto_export "USE_MTU=$use_mtu"
	# udhcpc begins with a deconfig. Saying its news here, and leaving lease.sh a mark, spares it a call to the daemon.
	_proto_reason="waiting for an offer from a DHCP server on $device"
	if [ -n "$NETIFD_SESSION_DIR" ] && { echo >"$NETIFD_SESSION_DIR/starting"; } 2>/dev/null; then
		proto_export "START_MARK=$NETIFD_SESSION_DIR/starting"
	fi
	proto_run_command "$interface" "$@"
}

proto_dhcp_renew() {
	# SIGUSR1, on every architecture that the daemon runs on. dash's kill takes no name to look up.
	proto_kill_command "$1" 10
}

proto_dhcp_teardown() {
	proto_kill_command "$1"
}

add_protocol dhcp
