# Weights in both families and on routes; the shared route outlasts restarts and other programs; replies keep their uplink.
. "$CONFORMANCE/two-uplinks.bash"
ip -n a address add 2001:db8:a::1/64 dev eth0
ip -n b address add 2001:db8:b::1/64 dev eth1
config_edit -e "s/option metric '10'/&\n\toption weight '3'\n\tlist ip6addr '2001:db8:a::2\/64'\n\toption ip6gw '2001:db8:a::1'/" \
	-e "s/option metric '20'/option metric '10'\n\toption weight '1'\n\tlist ip6addr '2001:db8:b::2\/64'\n\toption ip6gw '2001:db8:b::1'/"
config_add <<'END'
config route
	option interface 'wan'
	option target '198.18.0.0/15'
	option gateway 'auto'
	option weight '2'
config route
	option interface 'backup'
	option target '198.18.0.0/15'
	option gateway 'auto'
	option weight '5'
END
hops() { [ "$(ip -j "$1" route show "$2" | jq -r '.[0] | (.nexthops // [.])[] | "\(.dev) \(.weight)"' | sort | xargs)" = "$3" ]; }
shared() { hops -4 default 'eth0 3 eth1 1' && hops -6 default 'eth0 3 eth1 1' && hops -4 198.18.0.0/15 'eth0 2 eth1 5'; }
start
expect "the routes are shared" shared
check "nobody is said to lose" not prints 'not in force' netifd status
for host in 192.0.2.{10..17}; do
	check "a reply to $host leaves by the backup" prints 'dev eth1' ip route get "$host" from 198.51.100.2
done
for host in 198.18.0.{10..17}; do
	check "a reply to $host leaves by wan" prints 'dev eth0' ip route get "$host" from 203.0.113.2
done
watch_kernel
stop KILL; start; settle
check "a restart changes nothing" not kernel_changes

ip route del default; ip -6 route del default via 2001:db8:b::1 dev eth1
expect "what another program deletes is restored" shared
ip link set eth1 down
expect "also after a link was down" shared
netifd drain backup
alone() { hops -4 default 'eth0 null' && hops -6 default 'eth0 null' && hops -4 198.18.0.0/15 'eth0 null'; }
check "a drained uplink has no share" alone
netifd undrain backup
expect "and gets it back" shared
config_edit /track_ip/d; reload
ip -n b link set eth1 down
expect "without probes, an uplink with no carrier has no share" alone
config </dev/null; reload
check "nothing is left" not prints 'default|198.18' sh -c 'ip route show table all; ip -6 route show table all'
