# Offloads and speed are planned, read back, kept over a restart and restored. A refusal costs only that setting.
wire eth0
ethtool -K eth0 tx-tcp-mangleid-segmentation off
ethtool -k eth0 >/run/before
ip tuntap add tap0 mode tap
ethtool tap0 >/run/tap-before
static_interface lan eth0 192.0.2.1/24
static_interface guest tap0 198.51.100.1/24
start
expect "lan is up" is_up lan
check "without such options the daemon does not ask ethtool" not prints "^[0-9a-f]+ +16 +[1-9]" cat /proc/net/netlink

config_add <<'END'
config device
	option name eth0
	option gro 1
	option gso 0
	option tso 0
	option rx_checksum 0
	option tx_checksum 0
	option lro 1
	option rx_ring 512
	option speed 100
config device
	option name tap0
	option speed 100
	option duplex half
END
for change in 'eth0 gro on' 'eth0 tx_checksum off' 'tap0 autoneg off speed 100 duplex half'; do
	check "the plan has $change" prints "$change" netifd plan
done
reload
for offload in {generic,tcp}-segmentation-offload {rx,tx}-checksumming; do
	check "$offload is off" prints "^$offload: off" ethtool -k eth0
done
check "the status has the kernel's values" prints '^\[true,false,false,"10000F",false\]' \
	sh -c 'devstatus eth0 | jq -c "[.gro, .tso, .lro, .speed, .autoneg]"'
check "and the forced speed" prints '"speed": "100H"' devstatus tap0
check "lan stays up" is_up lan
check "with three errors" is lan '[.errors[].code]' '["SETTING_REFUSED","SETTING_REFUSED","SETTING_REFUSED"]'
check "in the kernel's words" prints 'refused link eth0 rx_ring 512: [Oo]peration not supported' netifd why lan
check "nothing is left to plan" prints 'No changes' netifd plan

ethtool -K eth0 gro off
expect "an offload comes back" prints 'generic-receive-offload: on' ethtool -k eth0
ethtool -s tap0 speed 10
check "a speed that was set by hand is planned" prints 'tap0 autoneg off speed 100 ' netifd plan
reload
check "and comes back" prints 'Speed: 100Mb' ethtool tap0

stop KILL
start
check "a new daemon has nothing to plan" prints 'No changes' netifd plan
config_edit '/gso/d' && reload
check "an option that is dropped goes back" prints 'generic-segmentation-offload: on' ethtool -k eth0
ifdown lan
ifdown guest
expect "every feature is as it was" sh -c 'ethtool -k eth0 | diff /run/before -'
expect "and so is the speed" sh -c 'ethtool tap0 | diff /run/tap-before -'
