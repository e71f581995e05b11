# What the options send, on a link with a DHCPv6 server and no router.
# shellcheck source=/dev/null
. "$SUPPORT/ipv6-provider.bash"
wire eth0 eth1
provider_link eth0
config <<'END'
config globals 'globals'
	option dhcp_default_duid '0004aabbccddeeff'

config interface 'lan'
	option device 'eth1'
	option proto 'static'
	option ip6assign '64'

config interface 'wan6'
	option device 'eth0'
	option proto 'dhcpv6'
	option clientid '00:03:00:01:02:00:00:00:aa:bb'
	option reqprefix '56'
	option forceprefix '1'
	option reqopts '41 4000'
	option userclass 'a "b" #c'
	option vendorclass '00007ed900026869000121'
	option norelease '1'
	option soltimeout '2'
	list ip6prefix '2001:db8:900::/48'
	option skpriority '6'
END
check "check warns of what cannot be honoured" prints "'skpriority' is ignored: dhcpcd" netifd check
start
expect "it says what it waits for" is wan6 .reason '"waiting for a prefix from a DHCPv6 server on eth0"'
has_called_twice() { [ "$(grep -c 'soliciting a DHCPv6 lease' "$LOG")" -ge 2 ]; }
expect "it calls anew after soltimeout" has_called_twice
lease_out "$(address_pool), $(prefix_pool 2001:db8:100::)" \
	'"option-data": [{ "name": "domain-search", "csv-format": false, "data": "0461200a620004676f6f6400" }]'
config_edit /soltimeout/d
reload
expect "it is up" is_up wan6
check "clientid" server_heard 'duid=\[00:03:00:01:02:00:00:00:aa:bb\]'
check "reqprefix" server_heard 'IAPREFIX.* prefix=::/56'
check "reqopts" server_heard 'type=00006.* 41\(uint16\) 4000\(uint16\)'
check "userclass" server_heard 'type=00015.* 00:08:61:20:22:62:22:20:23:63'
check "vendorclass" server_heard "enterprise id=0x7ed9.*data0='hi'"
grep -q 'only the first item of the vendor class' "$LOG" || check "its second item" server_heard "data0='hi'.*data1='!'"
check "dhcpcd refuses no line" not grep 'already defined' "$LOG"
check "the host name" server_heard "domain-name='router"
check "ip6prefix is shared out" \
	is lan '[."ipv6-prefix-assignment"[].address]' '["2001:db8:100::","2001:db8:900::"]'
check "a name with a line end in it is left out" is wan6 '."dns-search"' '["good"]'
check "the server stands in for a router" is wan6 '[.route[] | [.nexthop, .metric]] | unique' '[["fe80::1",4096]]'

config_edit -e '/clientid/d; /userclass/d; /vendorclass/d; /reqopts/d; /ip6prefix/d' -e "s/'56'/'56:2a'/"
printf '\toption %s\n' "reqaddress 'none'" "noclientfqdn '1'" "fakeroutes '0'" "noacceptreconfig '1'" | config_add
ifdown wan6
expect "the client has gone" not dhcpcd_processes
check "norelease" not server_heard RELEASE
rm /run/provider/leases*
lease_out "$(address_pool), $(prefix_pool 2001:db8:100::)"
ifup wan6
expect "a prefix under another IAID has that for its class" is wan6 '[."ipv6-prefix"[]?.class]' '["0000002a"]'
check "dhcp_default_duid" server_heard 'duid=\[00:04:aa:bb:cc:dd:ee:ff\]'
check "no address, host name, vendor class or offer to be reconfigured" not server_heard 'type=000(03|39|16|20)'
check "fakeroutes 0" is wan6 .route '[]'

config_add <<'END'
config interface 'twin'
	option device 'eth0'
	option proto 'dhcpv6'

config device
	option name 'eth1'
	option ipv6 '0'

config interface 'off'
	option device 'eth1'
	option proto 'dhcpv6'
END
reload
expect "a second client on the device is refused" is twin '[.errors[]?.code]' '["CLIENT_CONFLICT"]'
expect "a device without IPv6 is named" is off '[.errors[]?.code]' '["IPV6_DISABLED"]'
rm "$(command -v dhcpcd)"
ifup wan6
expect "a missing client names its package" prints 'install the package dhcpcd-base' status wan6 .errors
