# needs: vm
# netifd import describes the kinds of link that need drivers, and the daemon makes the same from its draft.
wire eth0 eth1 eth2 eth3 eth4
by_hand() (
	set -e
	ip link add bond0 type bond mode active-backup miimon 100
	ip link set eth0 master bond0
	ip link set bond0 up
	ip link add uplink link bond0 mtu 1400 up type vlan protocol 802.1ad id 7
	ip address add 192.0.2.2/24 dev uplink
	ip link add office mtu 1300 up type gre local 192.0.2.2 remote 192.0.2.9 ttl 9
	ip address add 203.0.113.1/30 dev office
	ip link add br0 up type bridge vlan_filtering 1 vlan_default_pvid 0
	ip link set eth1 master br0 up
	ip link set eth2 master br0 up
	bridge vlan add dev eth1 vid 10 pvid untagged
	bridge vlan add dev eth2 vid 10
	bridge vlan add dev br0 vid 10 self
	ip link add br0.10 link br0 up type vlan id 10
	ip address add 198.51.100.1/25 dev br0.10
	ip link add red up type vrf table 50
	ip link set eth3 master red up
	ip address add 198.51.100.129/25 dev eth3
)
check "the network is made by hand" by_hand
check "it is imported" eval 'netifd import >/run/draft'
for words in "policy 'active-backup'" "type '8021ad'" "mode 'greip'" "ports 'eth1:u\*'" "ports 'eth2:t'" "table '50'"; do
	check "the draft has $words" grep -q "$words" /run/draft
done
check "the draft is sound" not prints 'error|warning:' netifd check /run/draft

for name in office uplink bond0 br0 red; do ip link delete $name; done
ip address flush dev eth3
config </run/draft
start

# The order of sections follows that of the links, which is new.
paragraphs() { awk -v RS= '{ gsub(/\n/, " "); print }' | sort; }
same_draft() { diff <(paragraphs </run/draft) <(netifd import | paragraphs); }
expect "the daemon has made the same network" same_draft
