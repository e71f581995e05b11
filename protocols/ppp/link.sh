# shellcheck shell=dash disable=SC1091
# Tells the daemon what has become of a PPP link. The scripts that run beside pppd include this.

. "$NETIFD_LIB/netifd-proto.sh"

# ppp_find_session INTERFACE: a pppd that another handler started does not name the session's folder to its scripts.
ppp_find_session() {
	: "${NETIFD_SESSION_DIR:=${NETIFD_RUN_DIR:-/run/netifd}/sessions/$1}"
}

# ppp_get VARIABLE...: the interface's options.
ppp_get() {
	json_load_file "$NETIFD_SESSION_DIR/options.json" && json_get_vars "$@"
}

ppp_on_demand() {
	local demand
	ppp_get demand
	[ "${demand:-0}" -gt 0 ]
}

# ppp_begin_update DEVICE: pppd sets the addresses itself, and IPv4 and IPv6 come up independently.
ppp_begin_update() {
	proto_init_update "$1" 1 1
	proto_set_keep 1
}

# ppp_report_ipv4 INTERFACE DEVICE LOCAL REMOTE [DNS_SERVER...]
ppp_report_ipv4() {
	local interface="$1" gateway="$4"
	if ppp_on_demand; then
		# The addresses change with each call, and the route that triggers a call must outlast them.
		proto_init_update "$2" 1 1
		gateway=
	else
		ppp_begin_update "$2"
	fi
	proto_add_ipv4_address "$3" 32 '' "$4"
	proto_add_ipv4_route 0.0.0.0 0 "$gateway"
	shift 4
	proto_add_dns_server "$*"
	proto_send_update "$interface"
}

# ppp_report_ipv6 INTERFACE DEVICE LINK_LOCAL_ADDRESS
ppp_report_ipv6() {
	ppp_begin_update "$2"
	proto_add_ipv6_address "$3" 128
	proto_send_update "$1"
}

# ppp_check_mtu INTERFACE DEVICE LINE: says why an MTU beyond that of plain PPPoE was not reached.
ppp_check_mtu() {
	local mtu actual below cause='the peer does not agree to more'
	ppp_get mtu
	read -r actual <"/sys/class/net/$2/mtu" && [ "${mtu:-0}" -gt 1492 ] && [ "$actual" -lt "$mtu" ] || return 0
	if read -r below <"/sys/class/net/$3/mtu" && [ "$below" -lt $((mtu + 8)) ]; then
		cause="$3 has an MTU of $below, and could not be raised to $((mtu + 8))"
	fi
	proto_explain_error "$1" MTU_NOT_REACHED "the MTU is $actual and not $mtu: $cause"
}

# ppp_report_end INTERFACE: on demand the device stays, to be called again.
ppp_report_end() {
	ppp_on_demand || proto_set_waiting "$1" 'the PPP session has ended'
}

# ppp_report_refusal INTERFACE: at once, for on a busy machine the teardown may be ended before it gets that far.
ppp_report_refusal() {
	local authfail persist demand
	ppp_get authfail persist demand
	# Otherwise pppd dials again by itself.
	[ "$authfail" = 1 ] && [ "$persist" != 1 ] && [ "${demand:-0}" = 0 ] || return 0
	proto_explain_error "$1" AUTH_TOPEER_FAILED "the peer refused the login; check 'username' and 'password'" &&
		proto_block_restart "$1" && : >"$NETIFD_SESSION_DIR/refusal-reported"
}

# ppp_add_dhcpv6 INTERFACE
ppp_add_dhcpv6() {
	local zone ip6table reqprefix peerdns sourcefilter delegate norelease
	if ! proto_exists dhcpv6; then
		echo "no handler for dhcpv6 is installed, so there is no interface $1_6 to fetch an IPv6 prefix"
		return
	fi
	ppp_get zone ip6table reqprefix peerdns sourcefilter delegate norelease
	json_init
	json_add_string name "$1_6"
	json_add_string ifname "@$1"
	json_add_string proto dhcpv6
	[ -z "$zone" ] || json_add_string zone "$zone"
	[ -z "$ip6table" ] || json_add_string ip6table "$ip6table"
	[ -z "$reqprefix" ] || json_add_string reqprefix "$reqprefix"
	[ -z "$peerdns" ] || json_add_boolean peerdns "$peerdns"
	[ -z "$sourcefilter" ] || json_add_boolean sourcefilter "$sourcefilter"
	[ -z "$delegate" ] || json_add_boolean delegate "$delegate"
	[ -z "$norelease" ] || json_add_boolean norelease "$norelease"
	[ -z "${PPP_EXTEND_PREFIX-}" ] || json_add_boolean extendprefix 1
	ubus call network add_dynamic "$(json_dump)"
}

# ppp_follow_log INTERFACE IPV6: passes on pppd's log, and reports the events for which pppd runs no script.
# pppd escapes the line ends in what a peer says, so no peer can begin a line.
ppp_follow_log() {
	local interface="$1" ipv6="$2" line device address has_ipv6='' has_called=''
	trap '' HUP INT TERM
	while IFS= read -r line; do
		printf '%s\n' "$line"
		[ -z "${PPP_LOG_FILE-}" ] || printf '%s\n' "$line" >>"$PPP_LOG_FILE"
		case $line in
		'Using interface '* | 'Renamed interface '*) device=${line##* } ;;
		'Connect: '*)
			has_called=1
			rm -f "$NETIFD_SESSION_DIR/peer-silent"
			;;
		'No response to '*) : >"$NETIFD_SESSION_DIR/peer-silent" ;;
		'PAP authentication failed' | 'CHAP authentication failed' | 'EAP: peer reports authentication failure')
			ppp_report_refusal "$interface"
			;;
		'local  IP address '*) address=${line##* } ;;
		'remote IP address '*) [ -n "$has_called" ] || ppp_report_ipv4 "$interface" "$device" "$address" "${line##* }" ;;
		'local  LL address '*)
			has_ipv6=1
			ppp_report_ipv6 "$interface" "$device" "${line##* }"
			[ "$ipv6" != auto ] || ppp_add_dhcpv6 "$interface"
			;;
		'Connection terminated.')
			[ -z "$has_ipv6" ] || ppp_report_end "$interface"
			has_ipv6=
			;;
		esac
	done
}

# ppp_run_hooks FOLDER ARGUMENT...: pppd's six arguments, also under the names that Debian's hooks read.
ppp_run_hooks() {
	local folder="$1" hook
	shift
	export PPP_IFACE="$1" PPP_TTY="$2" PPP_SPEED="$3" PPP_LOCAL="$4" PPP_REMOTE="$5" PPP_IPPARAM="$6"
	# With this set, a distribution's hook would overwrite /etc/resolv.conf.
	unset USEPEERDNS
	# By the rules of run-parts, so that x.dpkg-old and x.disabled stay off.
	for hook in "$folder"/*; do
		case ${hook##*/} in *[!A-Za-z0-9_-]*) continue ;; esac
		[ ! -f "$hook" ] || [ ! -x "$hook" ] || "$hook" "$@" || echo "$hook exited with status $?" >&2
	done
}
