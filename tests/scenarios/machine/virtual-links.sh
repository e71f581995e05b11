# needs: vm
# dummy, ipvlan and geneve carry traffic, and a qdisc gives way to the one that was there.
wire eth0 eth1
far ip address add 192.0.2.2/24 dev eth0
far ip link add gnv0 type geneve id 7 remote 192.0.2.1
far ip address add 198.51.100.2/24 dev gnv0
far ip link set gnv0 up
tc qdisc add dev eth1 root handle 5: tbf rate 1mbit burst 5000 limit 10000
qdiscs() { tc qdisc show dev "$1" | sed 's/refcnt [0-9]* //'; }
before=$(qdiscs eth1)
config <<'END'
config device
	option name dummy7
	option type dummy
	option qdisc fq
config device
	option name ipv0
	option type ipvlan
	option ifname eth0
config device
	option name gnv0
	option type geneve
	option vni 7
	option remote 192.0.2.2
config device
	option name eth1
	option qdisc cake
	option bandwidth 95mbit
config interface shaped
	option device eth1
	option proto none
END
static_interface service dummy7 203.0.113.1/32
static_interface under ipv0 192.0.2.1/24
static_interface over gnv0 198.51.100.1/24
start
expect "geneve carries traffic over the ipvlan" reaches 198.51.100.2
settle
check "the dummy has its address" prints 203.0.113.1/32 ip address show type dummy
check "and its qdisc" prints '^qdisc fq ' qdiscs dummy7
check "cake has its rate" prints '^qdisc cake .* bandwidth 95Mbit' qdiscs eth1
check "which the status has" prints '"bandwidth": 95000000' devstatus eth1
ip link set ipv0 type ipvlan mode l3
ip link set gnv0 type geneve id 7 remote 192.0.2.9
expect "the mode comes back" prints 'mode l2 bridge' ip -d link show ipv0
expect "and so does the peer" prints 'remote 192.0.2.2 ' ip -d link show gnv0

stop KILL
start
check "a new daemon has nothing to plan" prints 'No changes' netifd plan
config_edit -e 's/95mbit/40gbit/' -e 's/qdisc fq/qdisc fq_codel/' -e 's/vni 7/vni 8/' && reload
check "the rate changes" prints 'bandwidth 40Gbit' qdiscs eth1
check "one qdisc replaces another" prints '^qdisc fq_codel ' qdiscs dummy7
check "the tunnel is made anew" prints 'geneve id 8 ' ip -d link show gnv0
config_edit -e '/fq_codel/d' -e '/^config interface shaped/a option disabled 1' && reload
check "the default qdisc is back" prints '^qdisc noqueue 0:' qdiscs dummy7
check "and so is another program's" test "$(qdiscs eth1)" = "$before"
config </dev/null && static_interface lan eth1 192.0.2.1/24 && reload
check "the links go" not prints 'dummy7|ipv0|gnv0' ip link
