# A link with a router and no DHCPv6 server, and then a stateless one.
# shellcheck source=/dev/null
. "$SUPPORT/ipv6-provider.bash"
wire eth0 eth1
sysctl -qw net.ipv6.conf.eth0.accept_ra=0
provider_link eth0
advertise 'AdvOtherConfigFlag on; prefix 2001:db8::/64 { }; RDNSS 2001:db8::54 { };'
uplink() {
	printf '%s\n' "config interface 'lan'" "option device 'eth1'" "option proto 'static'" "option ip6assign '64'" \
		"config interface 'wan6'" "option device 'eth0'" "option proto 'dhcpv6'" "${@/#/option }" | config
}
addresses='[."ipv6-address"[].address]'
routes='[.route[] | "\(.target)/\(.mask) \(.source)"]'

uplink "ifaceid ::77" "sourcefilter 0"
start
expect "the address has the chosen lower half" is wan6 "$addresses" '["2001:db8::77"]'
check "the routes serve any source" is wan6 "$routes" '["2001:db8::/64 ::/0","::/0 ::/0"]'
expect "the router reaches the Internet" reaches 2001:db8:ffff::1
silence_router TERM
expect "a router that says goodbye is no gateway" is wan6 "$routes" '["2001:db8::/64 ::/0"]'
check "and its resolvers go with it" is wan6 '."dns-server"' '[]'

advertise 'AdvOtherConfigFlag on; prefix 2001:db8::/64 { };'
uplink "extendprefix 1" "reqprefix no" "ip6ifaceid ::78"
reload
expect "the LAN has the link's prefix" is lan '[."ipv6-prefix-assignment"[].address]' '["2001:db8::"]'
check "which is no longer on the uplink" is wan6 "$routes" '["::/0 2001:db8::78/64"]'

uplink "noslaaconly 1" "reqprefix no"
reload
expect "it says what it waits for" is wan6 .reason '"waiting for a DHCPv6 server on eth0"'
lease_out '"pools": []' '"option-data": [{ "name": "dns-servers", "data": "2001:db8::53" }]'
expect "a stateless server will do" is wan6 '[.up, ."dns-server"]' '[true,["2001:db8::53"]]'

advertise 'MinRtrAdvInterval 3; MaxRtrAdvInterval 4; prefix 2001:db8:1::/64 { AdvValidLifetime 5; AdvPreferredLifetime 4; };'
expect "a second prefix joins the first" is wan6 "$addresses" '["2001:db8::ff:fe00:0","2001:db8:1::ff:fe00:0"]'
silence_router KILL
expect "and expires" is wan6 "$addresses" '["2001:db8::ff:fe00:0"]'
