# needs: vm
# What the kernel has decides: hand edits of bridge options, port options and VLANs are undone, and rounding is none.
wire eth0
config <<'END'
config device
	option name br0
	option type bridge
	option priority 100
	option last_member_interval 33
	list ports eth0
config device
	option name eth0
	option isolate 1
	option neighreachabletime 30001
config bridge-vlan
	option device br0
	option vlan 10
	list ports 'eth0:u*'
config bridge-vlan
	option device br0
	option vlan 11
	list ports eth0:t
config bridge-vlan
	option device br0
	option vlan 12
	list ports eth0:t
END
static_interface lan br0.10 192.0.2.1/24
start
expect "lan is up" is_up lan
settle
bridge vlan add dev eth0 vid 99
bridge vlan delete dev eth0 vid 12
expect "a VLAN comes back" prints ' 12$' bridge vlan show dev eth0
bridge vlan add dev eth0 vid 11 pvid
expect "and so do its flags" prints '10 PVID Egress Untagged' bridge vlan show dev eth0
check "another program's VLAN stays" prints ' 99$' bridge vlan show dev eth0
bridge link set dev eth0 isolated off
expect "a port's option comes back" prints 'isolated on' bridge -d link show dev eth0
ip link set br0 type bridge priority 7
expect "and the bridge's" prints 'priority 100 ' ip -d link show br0
check "a reload has nothing to do" prints 'No changes' netifd reload
check "and there is no error" is lan .errors null

config_edit -e '/isolate/d' -e 's/vlan 12/vlan 13/' && reload
check "an option that is dropped goes" prints 'isolated off' bridge -d link show dev eth0
check "and so does a VLAN" not prints ' 12$' bridge vlan show dev eth0

expect "br0.10 has a link-local address" prints fe80::ff:fe00:0/ ip address show br0.10
config_edit 's/option priority 100/option macaddr 02:00:00:00:00:77/' && reload
for link in br0 br0.10; do
	check "$link has the link-local address of the new MAC address" prints fe80::ff:fe00:77/ ip address show $link
	check "and not the old one" not prints fe80::ff:fe00:0/ ip address show $link
done
