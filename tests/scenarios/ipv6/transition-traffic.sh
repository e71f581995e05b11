# needs: vm
# Packets cross 6rd, 6to4, dslite and ipip6, and a new IPv4 address brings a new prefix.
wire eth0 eth1
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth0
address add 198.51.100.1/24 dev eth1
address add 2001:db8::1/64 dev eth0
address add 2001:db8::9/64 dev eth0
link add name relay up type sit local 198.51.100.1
tunnel 6rd dev relay 6rd-prefix 2001:db8:8000::/40 6rd-relay_prefix 198.51.100.0/24
address add 2001:db8:8001::1/40 dev relay
address add 2001:db8:ffff::1/128 dev lo
link add name site up type sit local 203.0.113.1
address add 2002:cb00:7101::1/16 dev site
link add name aftr up type ip6tnl mode ipip6 local 2001:db8::1 remote 2001:db8::2
address add 192.0.0.1 peer 192.0.0.2 dev aftr
link add name fixed up type ip6tnl mode ipip6 local 2001:db8::9 remote 2001:db8::2
address add 192.0.2.9 peer 192.0.2.8 dev fixed
address add 192.0.2.77/32 dev lo
END
echo '2001:db8::1 aftr.example' >>/etc/hosts
config <<'END'
config interface 'wan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '203.0.113.2/24'
	option gateway '203.0.113.1'
	option metric '9'
	option ip6addr '2001:db8::2/64'

config interface 'wanb'
	option device 'eth1'
	option proto 'static'
	option ipaddr '198.51.100.2/24'

config interface 'rapid'
	option proto '6rd'
	option peeraddr '198.51.100.1'
	option ip6prefix '2001:db8:8000::'
	option ip6prefixlen '40'
	option ip4prefixlen '24'
	option tunlink 'wanb'

config interface 'old'
	option proto '6to4'
END
prefix_is() { is "$1" '.["ipv6-prefix"][0] | "\(.address)/\(.mask)"' "\"$2\""; }
start
expect "6rd reaches a host beyond the relay" reaches -I 2001:db8:8002::1 2001:db8:ffff::1
expect "6to4 reaches another site" reaches 2002:cb00:7101::1
check "and has its prefix" prefix_is old 2002:cb00:7102::/48

config_edit 's|198.51.100.2/|198.51.100.3/|; s|.6to4.|6to4\n\toption ipaddr 192.168.0.2|'
reload
expect "6rd follows the uplink's address" reaches -I 2001:db8:8003::1 2001:db8:ffff::1
check "with its prefix" prefix_is rapid 2001:db8:8003::/48
expect "6to4 refuses a private address" prints INVALID_LOCAL_ADDRESS status old .errors

config_edit "/'old'/,\$d"
config_add <<'END'
config interface 'lite'
	option proto 'dslite'
	option peeraddr 'aftr.example'
	option tunlink 'wan'

config interface 'fixed'
	option proto 'ipip6'
	option peeraddr '2001:db8::9'
	option ip4ifaddr '192.0.2.8'
	option metric '5'
	option ip6addr '2001:db8::2'
END
reload
expect "IPv4 leaves through dslite" prints 'dev ds-lite src 192.0.0.2' ip route get 192.0.2.77
expect "and is answered" reaches 192.0.2.77
check "the firewall is told not to translate" is lite .data.firewall '[{"target":"ACCEPT","type":"nat"}]'
ifdown lite
expect "ipip6 carries IPv4 too" reaches -I 192.0.2.8 192.0.2.9
