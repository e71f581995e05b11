# The daemon's routes take the place of those that the kernel learnt, and the kernel learns again when a trial is undone.
. "$SUPPORT/ipv6-provider.bash"
wire eth0
provider_link eth0
config </dev/null
# It only answers solicitations.
advertise 'UnicastOnly on; prefix 2001:db8::/64 {};'
ip link set eth0 down && ip link set eth0 up
expect "the kernel has learnt a default route" prints '^default via fe80::1.*proto ra' ip -6 route
start
config <<'END'
config interface 'wan6'
	option device 'eth0'
	option proto 'dhcpv6'
END
check "the trial begins" netifd try --timeout 600
expect "wan6 is up" is_up wan6
expect "the kernel's default route goes" not prints 'proto ra' ip -6 route
check "and its route to the prefix" not prints '^2001:db8::/64 .*proto kernel' ip -6 route
check "the provider is still reached" reaches 2001:db8:ffff::1
check "the trial is undone" netifd revert
expect "then the kernel asks again" prints '^default via fe80::1.*proto ra' ip -6 route
