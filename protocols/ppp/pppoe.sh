#!/bin/sh
# The protocol pppoe: pppd with its PPPoE plugin.
# shellcheck shell=bash disable=SC1091,SC2034

. "$NETIFD_LIB/netifd-proto.sh"
. "$NETIFD_LIB/../../protocols/ppp/ppp.sh"
init_proto "$@"

proto_pppoe_init_config() {
	proto_summary='PPP over Ethernet, as on DSL and many fibre lines.'
	proto_device_prefix=pppoe-
	proto_mtu_overhead=8

	ppp_generic_init_config 1492
	proto_config_add_option string ac 'The name of the access concentrator to use; by default the first to answer.'
	proto_config_add_option string ac_mac 'The MAC address of the access concentrator to use.' check=macaddr
	proto_config_add_option string service 'The name of the service to ask for.'
	proto_config_add_option string host_uniq 'The Host-Uniq tag to send, in hexadecimal.' \
		'pattern=(0x)?([\da-fA-F]{2})+' 'expected=pairs of hexadecimal digits'
	proto_config_add_option int padi_attempts 'How often to call for an access concentrator in one attempt.' min=1 droppable
	proto_config_add_option int padi_timeout 'Seconds to wait for the first answer.' min=1 droppable
}

# Up to pppd 2.4.8 it has only its older name.
pppoe_plugin() {
	local file
	for file in /usr/lib*/pppd/*/pppoe.so /usr/lib/*/pppd/*/pppoe.so /usr/local/lib/pppd/*/pppoe.so; do
		[ ! -e "$file" ] || plugin=pppoe.so
	done
}

proto_pppoe_setup() {
	local interface="$1" device="$2" plugin=rp-pppoe.so ac ac_mac service host_uniq padi_attempts padi_timeout
	json_get_vars ac ac_mac service host_uniq padi_attempts padi_timeout
	pppoe_plugin
	[ -e /proc/net/pppoe ] || /sbin/modprobe -q pppoe 2>/dev/null

	PPP_WAITING="waiting for a PPPoE session on $device"
	ppp_generic_setup "$interface" plugin "$plugin" "nic-$device" \
		${ac:+rp_pppoe_ac "$ac"} \
		${ac_mac:+pppoe-mac "${ac_mac//-/:}"} \
		${service:+rp_pppoe_service "$service"} \
		${host_uniq:+host-uniq "${host_uniq#0x}"} \
		${padi_attempts:+pppoe-padi-attempts "$padi_attempts"} \
		${padi_timeout:+pppoe-padi-timeout "$padi_timeout"}
}

proto_pppoe_teardown() {
	local ac service
	json_get_vars ac service
	PPP_CONNECT_FAILURE="no access concentrator${ac:+ named $ac} offered ${service:+the service }${service:-a session} on $2"
	# pppd has had the kernel load the driver, if there is one.
	[ -e /proc/net/pppoe ] || PPP_CONNECT_FAILURE='this kernel lacks the driver pppoe'
	ppp_generic_teardown "$1"
}

add_protocol pppoe
