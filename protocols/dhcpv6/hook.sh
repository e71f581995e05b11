#!/bin/sh
# dhcpcd runs this at each event. What routers and servers say is untrusted: it goes to the daemon unread.
# shellcheck shell=dash disable=SC1091,SC2154

. "$NETIFD_LIB/netifd-proto.sh"

log=$NETIFD_SESSION_DIR/dhcpcd.log variables=$NETIFD_SESSION_DIR/hook.env

add_routers() {
	local name value
	json_add_string action routers
	json_add_object routers
	for name in $(env | sed -n 's/^\(nd[0-9][A-Za-z0-9_]*\)=.*/\1/p'); do
		eval "value=\${$name-}"
		json_add_string "$name" "$value"
	done
	json_close_object
}

add_lease() {
	local uptime other file="/var/lib/dhcpcd/$interface.lease6"
	# A wireless device has a file for each network.
	[ "$ifwireless" != 1 ] || for other in "${file%.lease6}"-*.lease6; do
		# shellcheck disable=SC3013 # dash has -nt
		[ "$file" -nt "$other" ] || file=$other
	done
	read -r uptime _ </proc/uptime
	json_add_string action lease
	json_add_string uptime "$uptime"
	json_add_string reply "$(od -An -v -tx1 "$file" 2>/dev/null | tr -d ' \n')"
	# Only the log tells who answered.
	json_add_string server "$(sed -n 's/.*: REPLY6 received from //p' "$log" | tail -n 1)"
	: >"$log"
}

# keep_settings started|stopped: as it ends, dhcpcd sets these to its own defaults, whatever it has been told.
keep_settings() {
	local path copy
	for path in "conf/$interface/hop_limit" "neigh/$interface/retrans_time_ms" "neigh/$interface/base_reachable_time_ms"; do
		copy=$NETIFD_SESSION_DIR/${path##*/} path=/proc/sys/net/ipv6/$path
		if [ "$1" = started ]; then cat "$path" >"$copy"; else cat "$copy" >"$path"; fi
	done 2>/dev/null
	# The script `dhcpcd` saved this one, since dhcpcd 10 clears it as it starts.
	[ ! -s "$NETIFD_SESSION_DIR/autoconf" ] || cat "$NETIFD_SESSION_DIR/autoconf" >"/proc/sys/net/ipv6/conf/$interface/autoconf"
}

# The user's hooks were written for odhcp6c and for OpenWrt's shell, so busybox runs them.
run_user_hooks() {
	local hook line
	[ -f "$variables" ] || return
	while IFS= read -r line; do export "${line?}"; done <"$variables"
	for hook in /etc/odhcp6c.user /etc/odhcp6c.user.d/*; do
		# shellcheck disable=SC2016 # for the inner shell
		[ ! -f "$hook" ] ||
			busybox ash -c '. "$NETIFD_LIB/functions.sh"; . "$NETIFD_LIB/netifd-proto.sh"; . "$0"' "$hook" "$@"
	done
}

case $reason in
ROUTERADVERT) state=ra-updated ;;
BOUND6) state=bound ;;
INFORM6) state=informed ;;
RENEW6) state=updated ;;
REBIND6) state=rebound ;;
EXPIRE6) state=unbound ;;
PREINIT) state=started ;;
STOPPED) state=stopped ;;
*) exit 0 ;;
esac

: >"$variables"
case $state in
started | stopped) keep_settings "$state" ;;
*)
	json_init
	json_add_string reason "$reason"
	if [ "$state" = ra-updated ]; then add_routers; else add_lease; fi
	rm "$variables"
	_proto_notify "$INTERFACE"
	;;
esac
run_user_hooks "$interface" "$state"
exit 0
