# Other programs' ports, addresses and upper links outlast ifdown. A plan names their loss, and an undo mends it.
wire eth0 eth1
config <<'END'
config device
	option name vmbr0
	option type bridge
	list ports eth1
config interface vx0
	option proto vxlan
	option vid 42
	option peeraddr 203.0.113.100
END
static_interface wan eth0 203.0.113.2/24
static_interface mgmt vmbr0 192.0.2.1/24
start
expect "mgmt is up" is_up mgmt
expect "the tunnel is up" is_up vx0
ip link add vm1 type veth peer name vm1p && ip link set vm1 master vmbr0 up && bridge link set dev vm1 isolated on
ip address add 192.0.2.100/32 dev vmbr0 && ip route add 198.51.100.0/24 dev vmbr0
ip link add other0 type bridge && ip link set vx0 master other0 && ip address add 2001:db8::7/64 dev vx0

ifdown mgmt && ifdown vx0
expect "the daemon's port leaves the bridge" not prints master ip link show eth1
expect "the tunnel carries nothing" not prints '[<,]UP' ip link show vx0
stop KILL && start && settle
check "the guest stays, also over a restart" prints 'master vmbr0' ip link show vm1
check "and the bridge is up for it" prints ',UP' ip link show vmbr0
check "ifup works" ifup --wait mgmt && ifup --wait vx0
check "the tunnel is still in the other bridge" prints ',UP.*master other0' ip link show vx0
check "with the other address" prints 2001:db8::7 ip address show vx0

config_edit -e 's/vmbr0/vmbr1/' -e 's/vid 42/vid 43/'
for loss in 'port vm1 of vmbr0' 'address 192.0.2.100/32 on vmbr0' 'port vx0 of other0'; do
	check "the plan names $loss" prints "$loss" netifd plan
done
check "the trial begins" netifd try --timeout 4
expect "it is undone" prints 'master vmbr0' ip link show vm1
expect "the port has its options" prints 'isolated on' bridge -d link show dev vm1
expect "the address is back" prints 192.0.2.100 ip address show vmbr0
expect "and the route" prints 'dev vmbr0' ip route show 198.51.100.0/24
expect "and the tunnel's place" prints 'master other0' ip link show vx0

ip link set vm1 nomaster && ip address delete 192.0.2.100/32 dev vmbr0
ip link add up0 link vmbr0 type vxlan id 7 dstport 4790 dev vmbr0
ifdown mgmt
expect "mgmt is down" not prints master ip link show eth1
settle
check "an upper link keeps the bridge too" ip link show up0
ip link delete up0
expect "the bridge goes with its last guest" not prints vmbr0 ip link
