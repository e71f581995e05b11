#!/bin/sh
# The protocol "skeleton". The daemon runs this file once for each step; docs/handlers.md in netifd-ts has them all.
# shellcheck shell=dash disable=SC1091,SC2034

. /lib/functions.sh
. ../netifd-proto.sh
init_proto "$@"

# Declares the options that an interface with this protocol may have.
proto_skeleton_init_config() {
	proto_summary='A fixed address.'
	renew_handler=1
	# A handler that starts a program with proto_run_command leaves this out.
	no_proto_task=1
	proto_config_add_string 'address:ip4addr'
	proto_config_add_int 'prefix'
	proto_config_add_string 'gateway:ip4addr'
}

# Says what the interface is to have. The daemon puts that into the kernel, and takes it out again.
proto_skeleton_setup() {
	local interface="$1" device="$2"
	local address prefix gateway
	json_get_vars address prefix gateway

	echo "setting up $device" >&2
	proto_init_update "$device" 1
	proto_add_ipv4_address "${address:-203.0.113.7}" "${prefix:-24}"
	[ -z "$gateway" ] || proto_add_ipv4_route 0.0.0.0 0 "$gateway"
	proto_send_update "$interface"
}

# Each update replaces the one before.
proto_skeleton_renew() {
	proto_skeleton_setup "$@"
}

# Undoes whatever setup did by itself, such as making a device.
proto_skeleton_teardown() {
	echo "tearing down $2" >&2
}

add_protocol skeleton
