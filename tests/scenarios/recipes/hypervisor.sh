# needs: vm
# The hypervisor of docs/recipes.md puts the host and each guest into its own VLAN. Cables stand for the guests' taps.
wire eth0
# All VLANs share one subnet, so that nothing but the bridge keeps them apart.
far sysctl -qw net.ipv4.conf.all.arp_ignore=1
for vlan in 10:1:10 20:2:21 30:3:32; do
	IFS=: read -r id switch peer <<<"$vlan"
	far ip link add link eth0 name "v$id" up type vlan id "$id"
	far ip address add "192.0.2.$switch" dev "v$id"
	far ip route add "192.0.2.$peer" dev "v$id"
done
example recipes hypervisor | config
check "the file has no problems" netifd check --strict
start
expect "the host reaches its gateway" reaches 192.0.2.1

wire vm1 vm2
host one vm1 192.0.2.21/24 192.0.2.2
host two vm2 192.0.2.32/24 192.0.2.3
check "the second guest is attached" sh -ec "$(example recipes guest)"
pings() { at "$1" ping -c 1 -W "$SLOW" "$2"; }
expect "the first guest is in VLAN 20" pings one 192.0.2.2
expect "the second is in VLAN 30" pings two 192.0.2.3
check "a guest does not reach the host" not pings one 192.0.2.10
check "nor the other guest" not pings two 192.0.2.21

watch_kernel
stop
start
settle
check "a restart changes nothing" not kernel_changes
printf "config bridge-vlan\n option device br0\n option vlan 40\n list ports eth0:t\n" | config_add
reload
check "the new VLAN is there" prints '\b40\b' bridge vlan show dev eth0
check "the first guest is still connected" pings one 192.0.2.2
check "and so is the second" pings two 192.0.2.3
