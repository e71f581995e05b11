# needs: vm
# PPPoE starts DHCPv6, and that starts DS-Lite: once for each link.
# shellcheck source=/dev/null
. "$SUPPORT/ipv6-provider.bash"
wire eth0 eth1
modprobe ip6_tunnel
pppoe_server eth0 user secret +ipv6 'ipv6 ::1,::2'
echo '2001:db8:ffff::1 aftr.isp.example' >>/etc/hosts
config <<'END'
config interface 'wan'
	option device 'eth0'
	option proto 'pppoe'
	option username 'user'
	option password 'secret'
	option keepalive '0'

config interface 'lan'
	option device 'eth1'
	option proto 'static'
	option ip6assign '64'
END
start
expect "wan_6 is added" is wan_6 '[.dynamic, .proto, .device]' '[true,"dhcpv6","pppoe-wan"]'
provider_link ppp0
advertise 'AdvManagedFlag on;'
lease_out "$(prefix_pool 2001:db8:100::)" '"option-data": [{ "name": "aftr-name", "data": "aftr.isp.example" }]'
expect "the LAN has its part of the prefix" is lan '[."ipv6-prefix-assignment"[].address]' '["2001:db8:100::"]'
check "it was started only once" not grep -q '"wan_6".*"stopping' "$LOG"
expect "the router is its gateway" is wan_6 '[.route[] | [.nexthop, .metric]]' '[["fe80::1",512]]'
expect "DS-Lite comes up" is wan_6_4 '[.up, .proto, .dynamic]' '[true,"dslite",true]'
check "and leads to the server's AFTR" prints 'remote 2001:db8:ffff::1 local 2001:db8:100::1' ip -d link show ds-wan_6_4

ifdown wan
expect "wan_6 goes with the link" not ifstatus wan_6
expect "so does DS-Lite" not ifstatus wan_6_4
expect "and the client" not dhcpcd_processes
