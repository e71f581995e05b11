# needs: vm
# Packets cross each kind of GRE, and ipip, before and after an edit that keeps the link.
wire eth0 eth1
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth0
address add 2001:db8::1/64 dev eth0
link add name a up type gre local 203.0.113.1 remote 203.0.113.2 ikey 1 okey 2 csum seq
link add name b up type gretap local 203.0.113.1 remote 203.0.113.2
link add name c up type ip6gre local 2001:db8::1 remote 2001:db8::2 key 3
link add name d up type ip6gretap local 2001:db8::1 remote 2001:db8::2
link add name e up type ipip local 203.0.113.1 remote 203.0.113.2
address add 192.0.2.2/30 dev a
address add 192.0.2.6/30 dev b
address add 192.0.2.10/30 dev c
address add 192.0.2.14/30 dev d
address add 192.0.2.18/30 dev e
END
static_interface wan eth0 203.0.113.2/24 ip6addr 2001:db8::2/64
config_add <<'END'
config interface 'a'
	option proto 'gre'
	option peeraddr '203.0.113.1'
	option ikey '2'
	option okey '1'
	option icsum '1'
	option ocsum '1'
	option iseqno '1'
	option oseqno '1'
	option tos '28'
	list addresses '192.0.2.1/30'

config interface 'b'
	option proto 'gretap'
	option peeraddr '203.0.113.1'
	option network 'lan'
	option df '0'

config interface 'lan'
	option type 'bridge'
	option ifname 'eth1'
	option proto 'static'
	option ipaddr '192.0.2.5/30'

config interface 'c'
	option proto 'grev6'
	option peer6addr '2001:db8::1'
	option ikey '3'
	option okey '3'
	option tos '28'
	option encaplimit '4'
	list addresses '192.0.2.9/30'

config interface 'd'
	option proto 'grev6tap'
	option peer6addr '2001:db8::1'
	option multicast '0'
	option ipv6 '0'
	list addresses '192.0.2.13/30'

config interface 'e'
	option proto 'ipip'
	option peeraddr '203.0.113.1'
	option tos 'inherit'
	list addresses '192.0.2.17/30'
END
shows() { prints "$2" ip -d link show dev "$1"; }
indexes() { cat /sys/class/net/{gre4-a,gre6-c,ipip-e}/ifindex; }
start
for peer in 2 6 10 14 18; do expect "192.0.2.$peer answers" reaches 192.0.2.$peer; done
check "gre can carry multicast" shows gre4-a MULTICAST
check "unless that is switched off" not shows gre6t-d MULTICAST
check "as is IPv6" not prints inet6 ip address show gre6t-d
check "the type of service is hexadecimal" shows gre4-a 'tos 0x28'
check "over IPv6 it is the traffic class" shows gre6-c 'encaplimit 4 tclass 0x28'
check "without df the TTL is inherited" shows gre4t-b 'ttl inherit nopmtudisc'
before=$(indexes)

config_edit '/key\|csum\|seqno\|tos\|encaplimit/d'
far ip -batch - <<'END'
link delete dev a
link delete dev c
link add name a up type gre local 203.0.113.1 remote 203.0.113.2
link add name c up type ip6gre local 2001:db8::1 remote 2001:db8::2
address add 192.0.2.2/30 dev a
address add 192.0.2.10/30 dev c
END
reload
for peer in 2 10 18; do expect "192.0.2.$peer answers without keys" reaches 192.0.2.$peer; done
check "the type of service is gone" not shows gre4-a 'tos '
check "and the traffic class" shows gre6-c 'encaplimit none tclass 0x00'
for link in gre4-a gre6-c; do expect "$link keeps its MTU" shows $link 'mtu 1280'; done
check "on the same links" test "$(indexes)" = "$before"
ifdown b
expect "the bridge loses its port" not prints gre4t-b ip link
check "and stays up" is_up lan
