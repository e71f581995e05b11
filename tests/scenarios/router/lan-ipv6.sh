# Advertisements and DHCPv6 follow the delegated prefix, and withdraw the one that it replaces.
. "$SUPPORT/ipv6-provider.bash"
. "$SUPPORT/lan.bash"
wire eth0 eth1 eth2
host pc eth1
host nas eth2
provider_link eth0
lease_out "$(prefix_pool 2001:db8:100::)"
config <<'END'
config globals 'globals'
	list manage 'dhcp'

config interface 'wan6'
	option device 'eth0'
	option proto 'dhcpv6'
END
static_interface lan eth1 192.0.2.1/24 ip6assign 60
static_interface lab eth2 198.51.100.1/24 ip6assign 64 ip6hint 20
config_file dhcp <<'END'
config dnsmasq
	option domain 'lan'

config dhcp 'lan'
	option ra 'server'
	option ra_preference 'high'

config dhcp 'lab'
	option ra 'server'
	option ra_slaac '0'
	option dhcpv6 'server'

config host
	option name 'nas'
	option duid '000300010200000001ff'
	option hostid '23'
END
printf '%s\n' 'duid 00:03:00:01:02:00:00:00:01:ff' ipv6only noipv6rs ia_na 'script /bin/true' >/run/nas.conf
# Its own folders keep it apart from the router's dhcpcd.
lease6() {
	at nas unshare --mount sh -c 'mkdir -p /run/dhcpcd /var/lib/dhcpcd && mount -t tmpfs run /run/dhcpcd &&
		mount -t tmpfs lib /var/lib/dhcpcd && exec timeout 20 dhcpcd -f /run/nas.conf -1B eth2'
}
addresses() { ip -n "$1" -6 -o address show scope global "${@:2}"; }
start
expect "the pc makes an address in a /64 of the /60" prints '2001:db8:100:0?:.*/64' addresses pc
check "and has the router" prints 'via fe80.* pref high' ip -n pc -6 route show default
expect "the nas hears of its link" prints '2001:db8:100:20::/64' ip -n nas -6 route
check "but makes no address" not prints . addresses nas
expect "it leases its own" prints '2001:db8:100:20::23' lease6
check "which is listed" prints '2001:db8:100:20::23 +nas .*00:03:00:01:02' netifd leases
first=$(server)

stop_leasing
rm /run/provider/leases
lease_out "$(prefix_pool 2001:db8:200::)"
ifup wan6
expect "the pc takes the new prefix" prints '2001:db8:200:' addresses pc -deprecated
expect "and gives up the old" prints '2001:db8:100:' addresses pc deprecated
expect "so does the nas" prints '2001:db8:200:20::23' lease6
check "all without a restart" test "$(server)" = "$first"
