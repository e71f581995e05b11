# Packets cross to listed peers, to a group and over IPv6, and edits keep the link where the kernel allows.
wire eth0
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth0
address add 2001:db8::1/64 dev eth0
link add name a up type vxlan id 1 remote 203.0.113.2 dstport 4789
link add name b up type vxlan id 2 group 233.252.0.1 dev eth0 dstport 4789
link add name c up type vxlan id 3 remote 2001:db8::2 dstport 4789
address add 192.0.2.2/30 dev a
address add 192.0.2.6/30 dev b
address add 192.0.2.10/30 dev c
END
static_interface wan eth0 203.0.113.2/24 ip6addr 2001:db8::2/64
config_add <<'END'
config interface 'mesh'
	option proto 'vxlan'
	option vid '1'
	option ttl '9'
	option ageing '99'
	option learning '0'
	option srcportmin '5000'
	option srcportmax '5009'
	option tunlink 'wan'
	list addresses '192.0.2.1/30'

config vxlan_peer
	option vxlan 'mesh'
	option dst '203.0.113.1'

config vxlan_peer
	option vxlan 'mesh'
	option dst '203.0.113.12'
	option lladdr '02:00:00:00:0f:12'
	option port '4790'
	option vni '12'
	option via 'wan'

config interface 'group'
	option proto 'vxlan'
	option peeraddr '233.252.0.9'
	option vid '2'
	option tunlink 'wan'
	list addresses '192.0.2.5/30'

config interface 'six'
	option proto 'vxlan6'
	option peer6addr '2001:db8::1'
	option ip6addr 'auto'
	option vid '3'
	list addresses '192.0.2.9/30'
END
entries_are() { [ "$(bridge fdb show dev mesh | sed -n 's/ self permanent//p' | sort | xargs)" = "$*" ]; }
has() { ip -d -j link show mesh | jq -e ".[0].linkinfo.info_data | $1"; }
all=00:00:00:00:00:00
start
expect "a listed peer answers" reaches 192.0.2.2
expect "and one over IPv6" reaches 192.0.2.10
settle
check "the entries are whole" entries_are $all dst 203.0.113.1 02:00:00:00:0f:12 dst 203.0.113.12 port 4790 vni 12 via eth0
check "and so are the options" has '.ttl == 9 and .ageing == 99 and .port_range == {low: 5000, high: 5009}'
index=$(cat /sys/class/net/mesh/ifindex)

config_edit '/ttl\|ageing\|learning\|vni\|via\|4790/d; s/113.12/113.13/; s/233.252.0.9/233.252.0.1/'
reload
expect "an entry moves" entries_are $all dst 203.0.113.1 02:00:00:00:0f:12 dst 203.0.113.13
settle
check "options return to their defaults" has '.ttl == 0 and .ageing == 300 and .learning'
expect "the new group answers" reaches 192.0.2.6
expect "and is heard" eval 'far ip neigh flush dev b; far bridge fdb flush dev b dynamic; far ping -c 1 -W 1 192.0.2.5'

config_edit "s/option vid '1'/&\n\toption peeraddr 203.0.113.1/; /lladdr/s/.*/\toption disabled 1/"
reload
expect "a peer that is named twice has one entry" entries_are $all dst 203.0.113.1 via eth0
config_edit '/peeraddr 203/d'
reload
expect "which stays while it is named at all" entries_are $all dst 203.0.113.1
check "all on the same link" test "$(cat /sys/class/net/mesh/ifindex)" = "$index"

config_edit "s/option vid '1'/option vid 11/"
reload
expect "another number takes a new link" has '.id == 11'
expect "which gets the entries" entries_are $all dst 203.0.113.1
