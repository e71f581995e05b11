#!/bin/sh
# The protocols ppp and 3g: pppd on a serial port. With INCLUDE_ONLY, as in OpenWrt's wwan.sh, it only defines them.
# shellcheck shell=bash disable=SC1091,SC2034,SC2119

if [ -z "${INCLUDE_ONLY-}" ]; then
	. "$NETIFD_LIB/netifd-proto.sh"
	init_proto "$@"
fi
. "$NETIFD_LIB/../../protocols/ppp/ppp.sh"

serial_init_config() {
	no_device=1
	available=1
	proto_config_add_option string device "The serial port, such as \`/dev/ttyUSB0\`." required
	ppp_generic_init_config
}

# serial_setup INTERFACE [WORD...]
serial_setup() {
	local interface="$1" device
	shift
	json_get_vars device
	# wwan.sh finds the port itself.
	device=${dat_device:-$device}
	case $device in /*) ;; *) device=/dev/$device ;; esac
	# pppd would take it for a bad option, and the interface would stay down after the modem is plugged in.
	if [ ! -c "$device" ]; then
		proto_explain_error "$interface" NO_DEVICE "there is no serial port $device"
		return 1
	fi
	PPP_WAITING="waiting for the PPP peer on $device"
	# A port is locked by its name, so that must be the one that other programs know.
	ppp_generic_setup "$interface" "$(readlink -f "$device")" lock "$@"
}

proto_ppp_init_config() {
	proto_summary='PPP on a serial port.'
	proto_device_prefix=ppp-
	serial_init_config
}

proto_ppp_setup() {
	serial_setup "$1" nocrtscts
}

proto_ppp_teardown() {
	PPP_CONNECT_FAILURE="the command in 'connect' failed"
	ppp_generic_teardown "$1"
}

proto_3g_init_config() {
	proto_summary='PPP through a mobile modem that takes AT commands.'
	proto_device_prefix=3g-
	serial_init_config
	proto_config_add_option string service \
		"\`cdma\` or \`evdo\`, or else a GSM network. Huawei, Novatel and Option modems obey \`umts_only\` and \`gprs_only\`." default=umts
	proto_config_add_option string apn "The name of the provider's access point." \
		'pattern=[\w.*-]{0,100}' 'expected=a name of letters, digits, dots and hyphens'
	proto_config_add_option string pincode "The SIM card's PIN." secret 'pattern=\d{4,8}' 'expected=4 to 8 digits'
	proto_config_add_option string dialnumber "The number to call; by default \`*99***1#\`, or \`#777\` with CDMA." \
		'pattern=[\w*#+,-]{1,100}' 'expected=a number to dial'
	proto_config_add_option int delay 'Seconds to wait before the port is opened.' min=0 droppable
	proto_config_add_option int maxwait 'Seconds to wait for the modem, and then for its SIM card, to be ready.' min=0 default=20 droppable
}

proto_3g_setup() {
	local delay connect
	json_get_vars delay connect
	[ -z "$delay" ] || sleep "$delay"
	proto_export "INTERFACE=$1"
	# shellcheck disable=SC2016 # pppd gives it to a shell
	[ -n "$connect" ] || connect='exec "$NETIFD_LIB/../../protocols/ppp/dial"'
	# Mobile networks seldom delegate a prefix.
	serial_setup "$1" 115200 crtscts novj nobsdcomp set EXTENDPREFIX=1
}

proto_3g_teardown() {
	local code message
	if [ "${ERROR:-0}" != 0 ] && [ -s "$NETIFD_SESSION_DIR/cause" ]; then
		read -r code message <"$NETIFD_SESSION_DIR/cause"
		proto_explain_error "$1" "$code" "$message"
	else
		ppp_generic_teardown "$1"
	fi
}

if [ -z "${INCLUDE_ONLY-}" ]; then
	add_protocol ppp
	add_protocol 3g
fi
