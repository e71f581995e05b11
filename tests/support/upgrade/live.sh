# A release runs a router, and is upgraded under its running children. docs/testing.md says how to run this.
# RELEASE is a built checkout of it. With FIXTURE, a folder, what the release stored is kept there.
# shellcheck shell=bash source=/dev/null disable=SC2034
. "$SUPPORT/ipv6-provider.bash"
. "$SUPPORT/upgrade/router.bash"

# The commands for `ip -batch` that make the kernel as it is now.
kernel_recipe() {
	ip -j -d link | jq -r '
		(.[] | .linkinfo.info_data as $data | "link add \(.ifname) index \(.ifindex) address \(.address) mtu \(.mtu) type " +
			(.linkinfo.info_kind | if . == "vxlan" then
				"vxlan id \($data.id) remote \($data.remote) dev \($data.link) dstport \($data.port)"
			elif . == "bridge" then
				"bridge " + ([("forward_delay", "hello_time", "max_age", "priority", "mcast_snooping", "mcast_hash_max") | "\(.) \($data[.])"] | join(" "))
			else empty end)),
		(.[] | select(.master) | "link set \(.ifname) master \(.master)"),
		(.[] | select(.flags | index("UP")) | "link set \(.ifname) up")'
	ip -j address | jq -r '.[] | .ifname as $link | .addr_info[] | select(.scope == "global") |
		"address add \(.local)/\(.prefixlen) dev \($link) valid_lft \(.valid_life_time) preferred_lft \(.preferred_life_time)" +
		(if .broadcast then " broadcast \(.broadcast)" else "" end) + (if .noprefixroute then " noprefixroute" else "" end)'
	{ ip route; ip -6 route; } | grep -v ^fe80 | sed 's/^/route replace /'
	{ ip rule; ip -6 rule; } | sed -nE 's/^([0-9]+):\t(.* proto static)/rule add priority \1 \2/p'
	ip neighbour show nud permanent | sed 's/^/neighbour add /; s/PERMANENT/nud permanent/'
}

keep_fixture() {
	local client
	client=$(dhcp_clients)
	rm -rf "$FIXTURE" && mkdir -p "$FIXTURE/files"
	find /etc/config /run/netifd/{state,sessions} /var/lib/netifd -type f ! -path '*/command/child' ! -path '*/command/keeper' \
		-exec cp --parents {} "$FIXTURE/files" \;
	cp "$RELEASE/proto-shell/keeper.sh" "$FIXTURE/keeper"
	{ cat "/proc/$client/environ" && printf 'busybox\0' && cat "/proc/$client/cmdline"; } | tr '\0' '\n' >"$FIXTURE/dhcp-client"
	clock >"$FIXTURE/clock"
	kernel_recipe | sed 's/ *$//' >"$FIXTURE/kernel.ip"
	sysctl -a -r '^net\.ipv6\.conf\.(eth|br-|vx).*\.(disable_ipv6|accept_ra|autoconf)$' >"$FIXTURE/kernel.sysctl"
	state links addresses routes rules >"$FIXTURE/kernel.state"
}

install_package "${RELEASE:?}"
lay_cables
provider_link eth1
lease_out "$(address_pool), $(prefix_pool 2001:db8:100::)"
advertise 'AdvManagedFlag on; prefix 2001:db8::/64 { };'
ip link set eth4 up && ip address add 198.19.0.1/24 dev eth4
config <"$SUPPORT/upgrade/network"
env -i "PATH=$PATH" netifd -S -r /run/resolv.auto >>"$LOG" 2>&1 &
DAEMON=$!
for name in lan wan wan6 vx0 paused; do expect "$name is up" is_up $name; done
expect "the prefix is assigned" prints 2001:db8:100::1 ip address
ifdown paused
ubus call network add_dynamic '{"name": "dyn", "proto": "static", "device": "eth3", "ipaddr": ["198.51.100.129/25"]}'
static_interface spare eth4 198.19.0.1/24
check "a trial begins" netifd try --timeout="$TRIAL_SECONDS"
# A further advertisement would renew the addresses' lifetimes.
silence_router KILL
links_still
stop
[ -z "${FIXTURE:-}" ] || keep_fixture

install_package "$PROJECT"
takes_over "$(clock)"
