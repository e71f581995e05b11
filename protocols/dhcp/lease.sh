#!/bin/sh
# udhcpc runs this at each event, with the server's options in the environment. They are untrusted text:
# nothing here evaluates them, and the daemon checks each address and name.
# shellcheck shell=dash disable=SC1091,SC2154

MAX_CLASSLESS_ROUTES=128
# With less, the kernel takes IPv6 off the device. Some modems offer 576 by mistake.
MIN_MTU=1280

# same_subnet ADDRESS ADDRESS NETMASK
same_subnet() {
	case $1$2$3 in *[!0-9.]*) return 1 ;; esac
	local IFS=.
	# shellcheck disable=SC2086 # into octets
	set -- $1 $2 $3
	[ $((($1 ^ $5) & $9 | ($2 ^ $6) & ${10} | ($3 ^ $7) & ${11} | ($4 ^ $8) & ${12})) = 0 ]
}

add_gateway() {
	local target
	same_subnet "$ip" "$1" "$subnet" || proto_add_ipv4_route "$1" 32 '' "$ip"
	for target in 0.0.0.0/0 $CUSTOMROUTES; do
		case $target in */*) ;; *) target=$target/32 ;; esac
		proto_add_ipv4_route "${target%/*}" "${target#*/}" "$1" "$ip"
	done
}

# add_classless_routes [PREFIX GATEWAY]...
add_classless_routes() {
	local count=0
	while [ $# -ge 2 ] && [ $((count += 1)) -le $MAX_CLASSLESS_ROUTES ]; do
		proto_add_ipv4_route "${1%/*}" "${1#*/}" "$2" "$ip"
		shift 2
	done
}

# add_given TYPE NAME VALUE
add_given() {
	[ -z "$3" ] || "json_add_$1" "$2" "$3"
}

# What is left out is said at every renewal: `netifd why` shows only the latest lines.
add_mtu() {
	case $USE_MTU:$mtu in
	0:* | *: | *:*[!0-9]* | :1500) ;;
	:*) echo "the lease offers an MTU of $mtu, which is not applied: set use_mtu to 1 for that" ;;
	*)
		if [ "$mtu" -ge $MIN_MTU ]; then
			json_add_int mtu "$mtu"
		else
			echo "ignoring the lease's MTU of $mtu, which is below $MIN_MTU"
		fi
		;;
	esac
}

add_search_domains() {
	# Debian's udhcpc puts this word in the place of a name with a space or another odd character.
	if [ "$domain" = bad ]; then
		echo "ignoring the lease's domain (option 15), which is not one valid name"
	else
		proto_add_dns_search "$domain"
	fi
	[ "$search" = bad ] || proto_add_dns_search "$search"
}

# shellcheck disable=SC2086 # lists of words
report_lease() {
	local gateway subnet="${subnet:-255.255.255.0}"
	proto_init_update '*' 1
	proto_add_ipv4_address "$ip" "$subnet"
	for gateway in $router; do add_gateway "$gateway"; done
	add_classless_routes $staticroutes
	add_classless_routes $msstaticroutes
	proto_add_dns_server "$dns"
	add_search_domains
	add_mtu

	proto_add_data
	add_given string zone "$ZONE"
	add_given string ntpserver "$ntpsrv"
	add_given string timeserver "${timesrv:-$timesvr}"
	add_given string hostname "$hostname"
	add_given string message "$message"
	add_given int timezone "$timezone"
	add_given int leasetime "$lease"
	add_given string dhcpserver "$serverid"
	proto_close_data
	proto_send_update "$INTERFACE"

	[ "$IFACE6RD" = 0 ] || [ -z "$ip6rd" ] || add_6rd_interface $ip6rd
}

# add_6rd_interface IPV4_PREFIX_LENGTH PREFIX_LENGTH PREFIX RELAY (RFC 5969)
add_6rd_interface() {
	local name="$IFACE6RD"
	case $name in '' | 1) name=${INTERFACE}_6 ;; esac
	json_init
	json_add_string name "$name"
	json_add_string ifname "@$INTERFACE"
	json_add_string proto 6rd
	json_add_int ip4prefixlen "$1"
	json_add_int ip6prefixlen "$2"
	json_add_string ip6prefix "$3"
	json_add_string peeraddr "$4"
	json_add_string tunlink "$INTERFACE"
	add_given boolean delegate "$IFACE6RD_DELEGATE"
	add_given string zone "${ZONE6RD:-$ZONE}"
	add_given string mtu "$MTU6RD"
	ubus call network add_dynamic "$(json_dump)"
}

# The user's hooks were written for OpenWrt's shell, and expect its library to be loaded.
run_hooks() {
	local hook
	for hook in /etc/udhcpc.user /etc/udhcpc.user.d/*; do
		# shellcheck disable=SC2016 # for the inner shell
		[ ! -f "$hook" ] ||
			busybox ash -c '. "$NETIFD_LIB/functions.sh"; . "$NETIFD_LIB/netifd-proto.sh"; . "$0"' "$hook" "$@"
	done
}

report() {
	. "$NETIFD_LIB/netifd-proto.sh"
	local -
	set -f
	case $1 in
	bound | renew) report_lease ;;
	deconfig) proto_set_waiting "$INTERFACE" "waiting for an offer from a DHCP server on $interface" ;;
	leasefail) proto_set_waiting "$INTERFACE" "waiting for an offer: no DHCP server on $interface has answered so far" ;;
	esac
}

# is_first_deconfig EVENT: the setup has reported that one. Emptying its mark takes no process, as removing it would.
is_first_deconfig() {
	[ -s "$START_MARK" ] && true >"$START_MARK" && [ "$1" = deconfig ]
}

is_first_deconfig "$1" || report "$1"
run_hooks "$@"
exit 0
