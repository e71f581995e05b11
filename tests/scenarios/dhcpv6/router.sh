# A home router behind Kea and radvd: status, traffic from the LAN, a restart of the daemon, a changed prefix.
# shellcheck source=/dev/null
. "$SUPPORT/ipv6-provider.bash"
wire eth0 eth1
sysctl -qw net.ipv6.conf.all.forwarding=1 net.ipv6.conf.eth0.accept_ra=2 net.ipv6.neigh.eth0.retrans_time_ms=700
settings() { sysctl net.ipv6.conf.eth0.{accept_ra,addr_gen_mode,autoconf,mtu,hop_limit} net.ipv6.conf.eth1.mtu; }
before=$(settings)
provider_link eth0
options='"option-data": [{ "name": "dns-servers", "data": "2001:db8::53" }, { "name": "domain-search", "data": "isp.example" }]'
lease_out "$(address_pool), $(prefix_pool 2001:db8:100::)" "$options"
echo 'echo "$1 $2 $INTERFACE ${PREFIXES%%,*} $RDNSS" >>/run/events' >/etc/odhcp6c.user
config <<'END'
config interface 'wan6'
	option device 'eth0'
	option proto 'dhcpv6'

config interface 'lan'
	option device 'eth1'
	option proto 'static'
	option ip6assign '60'
END
start
expect "the kernel leaves advertisements to the client" prints '= 0$' sysctl net.ipv6.conf.eth0.accept_ra
advertise 'AdvManagedFlag on; AdvLinkMTU 1480; AdvCurHopLimit 99; prefix 2001:db8::/64 { };
	route 2001:db8:f000::/36 { AdvRoutePreference high; }; RDNSS 2001:db8::54 { }; DNSSL ra.example { };'

view() {
	ifstatus wan6 | jq -c 'walk(if type == "object" then with_entries(if .key | test("^(valid|preferred)$") then .value = "timed" else . end) else . end)
		| ."ipv6-address"[], ."ipv6-prefix"[], .route[], ."dns-server", ."dns-search", .data'
	ip -6 route | grep -v '^fe80' | sed 's/ expires [0-9]*sec//' | sort
	settings
}
observe bound view
check "the lease's lifetimes count down" is wan6 '."ipv6-prefix"[0] | .valid > 3800 and .valid <= 4000 and .preferred <= 3000' true
expect "the user's hook has run" grep -qx 'eth0 bound wan6 2001:db8:100::/56 2001:db8::53' /run/events

ip netns add host && far ip link set eth1 netns host && ip -n host link set eth1 up
# host_in PREFIX: the LAN host, and the provider's route to it.
host_in() {
	ip -n host address flush dev eth1 scope global
	ip -n host address add "${1}99/64" dev eth1 nodad
	ip -n host route replace default via "${1}1"
	far ip route replace "$1/56" via fe80::ff:fe00:0 dev eth0
}
host_reaches() { ip netns exec host ping -c 1 -W "$SLOW" 2001:db8:ffff::1; }
host_in 2001:db8:100::
expect "a LAN host reaches the Internet" host_reaches
expect "so does the router" reaches 2001:db8:ffff::1

client=$(pgrep -xo dhcpcd)
watch_kernel
stop KILL
start
check "it is still up" is_up wan6
check "nothing was taken out" not prints Deleted kernel_changes
check "the client is the same" test "$(pgrep -xo dhcpcd) $(cat /run/dhcpcd/eth0-6.pid)" = "$client $client"
advertise 'AdvManagedFlag on; prefix 2001:db8::/64 { }; RDNSS 2001:db8::55 { };'
expect "the next daemon hears the router" prints 2001:db8::55 status wan6 '."dns-server"'
check "and has kept the lease" is wan6 '[."ipv6-prefix"[].address]' '["2001:db8:100::"]'

lease_out "$(address_pool), $(prefix_pool 2001:db8:200::)" "$options"
ubus call network.interface.wan6 renew
expect "the prefix has changed" is wan6 '[."ipv6-prefix"[].address]' '["2001:db8:200::"]'
expect "the old address is deprecated" prints '2001:db8:100::1/60 .*deprecated' ip -6 address show eth1
check "the old prefix has no route" not prints 2001:db8:100: ip -6 route
host_in 2001:db8:200::
expect "the host gets out with the new prefix" host_reaches

lease_out "$(address_pool), $(prefix_pool 2001:db8:300::)" "$options"
stop
has_renewed() { grep -rq RENEW6 /run/netifd/channel/spool || { kill -USR1 "$(cat /run/dhcpcd/eth0-6.pid)" && pause 1 && false; }; }
expect "the client leaves word for the next daemon" has_renewed
start
expect "a change while no daemon ran counts" is wan6 '[."ipv6-prefix"[].address]' '["2001:db8:300::"]'

kill -KILL "$(cat /run/dhcpcd/eth0-6.pid)"
expect "the end of the client is noticed" grep -q 'dhcpcd exited with status 137' "$LOG"
expect "another takes its place" is wan6 '[."ipv6-prefix"[]?.address]' '["2001:db8:300::"]'

# dhcpcd hears no signal while its hook runs.
echo '[ "$2" != ra-updated ] || { touch /run/busy; sleep 1; }' >/etc/odhcp6c.user
advertise 'prefix 2001:db8::/64 { };'
expect "the hook is busy" test -e /run/busy
# Once the kernel has accept_ra back, it would make an address of its own.
silence_router KILL
ifdown wan6
expect "the lease is given back" server_heard 'RELEASE_PD .*2001:db8:300::'
expect "the client has gone" not dhcpcd_processes
restored() { [ "$(settings)" = "$before" ]; }
expect "the devices have their settings back" restored
settle
check "also one that dhcpcd resets" prints '= 700$' sysctl net.ipv6.neigh.eth0.retrans_time_ms
check "no address is left" not prints 2001 ip -6 address show eth0
