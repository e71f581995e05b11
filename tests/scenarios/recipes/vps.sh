# The VPS of docs/recipes.md reaches the world through gateways that are in none of its subnets.
wire ens0
for address in 192.0.2.1/32 2001:db8:ffff::1/128 fe80::1/64; do far ip address add $address dev ens0; done
far ip route add 203.0.113.10 dev ens0
far ip route add 2001:db8:10::/64 dev ens0
# The provider answers ARP only for the gateway, so that the world cannot be had without it.
far sysctl -qw net.ipv4.conf.all.arp_ignore=1
for address in 198.51.100.53 2001:db8:53::53; do far ip address add $address dev lo; done

example recipes vps | config
check "the file has no problems" netifd check --strict
start
expect "IPv4 gets there" reaches 198.51.100.53
expect "IPv6 gets there" reaches 2001:db8:53::53
check "the name server is set" grep -qx 'nameserver 198.51.100.53' /run/resolv.auto

config_edit -e '/^config route6/,$d' -e "/ip6addr/a option ip6gw 'fe80::1'"
check "a link-local gateway needs no more" netifd check --strict
reload
check "it is the way" prints 'via fe80::1 ' ip route get 2001:db8:53::53
expect "and gets there too" reaches 2001:db8:53::53
