# needs: vm
# What the kernel can change in place is changed in place, and an option that goes returns to its default.
modprobe bonding max_bonds=0
wire eth0 eth1 eth2
config <<'END'
config device
	option type '8021q'
	option name 'tagged'
	option ifname 'eth0'
	option vid '7'
	list ingress_qos_mapping '1:2'
	list egress_qos_mapping '3:4'
	list egress_qos_mapping '5:6'

config device
	option type 'macvlan'
	option name 'second'
	option ifname 'eth0'
	option mode 'bridge'

config device
	option type 'veth'
	option name 'left'
	option peer_name 'right'
	option peer_macaddr '02:00:00:00:0c:01'

config device
	option type 'bonding'
	option name 'both'
	option policy 'active-backup'
	option primary 'eth3'
	option monitor_interval '100'
	option updelay '400'
	option resend_igmp '5'
	list ports 'eth1'
	list ports 'eth3'

config device
	option type 'vrf'
	option name 'blue'
	option table '30'
	list ports 'eth2'
END
for name in tagged second left both blue; do
	printf 'config interface %s\n\toption device %s\n\toption force_link 1\n' $name $name | config_add
done
has() { ip -d -j link show dev "$1" | jq -e ".[0].linkinfo.info_data | $2"; }
indexes() { cat /sys/class/net/{tagged,second,left,both}/ifindex; }
start
expect "the VLAN has its maps" has tagged '.ingress_qos == [{from: 1, to: 2}] and (.egress_qos | length) == 2'
expect "the bond has its options" has both '.miimon == 100 and .updelay == 400 and .resend_igmp == 5'
wire eth3
expect "a primary port that comes late is preferred" has both '.primary == "eth3" and .active_slave == "eth3"'
settle
before=$(indexes)

config_edit -e '/ingress_qos/d; /3:4/d; s/5:6/5:7/; s/bridge/private/; s/0c:01/0c:02/; s/table .30/table '"'31/" \
	-e '/primary/d; /resend_igmp/d; s/interval .100/interval '"'200/"
reload
expect "mappings change and go" has tagged '.ingress_qos == null and .egress_qos == [{from: 5, to: 7}]'
expect "the macvlan has its new mode" has second '.mode == "private"'
expect "the other end has its new address" prints 0c:02 ip link show right
expect "the bond's options change and go" has both \
	'.miimon == 200 and .updelay == 400 and .resend_igmp == 1 and .primary == null'
expect "a VRF is made anew for another table" has blue '.table == 31'
expect "and gets its port back" prints 'master blue' ip link show eth2

config_edit "s/option updelay.*/option monitor_mode arp\n\tlist arp_target 192.0.2.7\n\toption arp_validate all/"
reload
expect "ARP takes over from MII" has both \
	'.miimon == 0 and .arp_interval == 200 and .arp_ip_target == ["192.0.2.7"] and .arp_validate == "all"'
config_edit '/arp/d'
reload
expect "and MII from ARP" has both '.miimon == 200 and .updelay == 0 and .arp_interval == 0 and .arp_ip_target == null'
check "all on the same links" test "$(indexes)" = "$before"

config_edit "s/'active-backup'/802.3ad\n\toption lacp_rate fast\n\toption min_links 2\n\toption ad_actor_sys_prio 9/"
reload
expect "another policy makes a new bond" has both \
	'.mode == "802.3ad" and .ad_lacp_rate == "fast" and .min_links == 2 and .ad_actor_sys_prio == 9'
expect "with the same ports" prints 'master both' ip link show eth3
