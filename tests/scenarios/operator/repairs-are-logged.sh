# Each repair is one line in the log. A start, a restart, a reload and ifup are no repairs.
wire eth0 eth1
ip link set eth0 up
static_interface lan eth0 192.0.2.1/24 gateway 192.0.2.254
printf 'config route\n\toption interface lan\n\toption target 198.51.100.%s/32\n' {1..20} | config_add
config_add <<'END'
config neighbor
	option interface lan
	option ipaddr 192.0.2.7
	option mac 02:00:00:00:00:07
config device
	option name br0
	option type bridge
	list ports eth1
	option mtu 1400
config interface guests
	option device br0
	option proto none
END
start
expect "lan is up" is_up lan
stop
start
config_edit 's,192.0.2.1/,192.0.2.2/,; s/1400/1300/'
ifup lan guests
settle
check "nothing has been repaired" not grep repaired $LOG

logged() { expect "the log says: $1" grep -q "repaired: $1" $LOG; }
ip route delete default
logged 'route default via 192.0.2.254 dev eth0"'
ip neighbour delete 192.0.2.7 dev eth0
logged 'neighbor 192.0.2.7 '
ip address delete 192.0.2.2/24 dev eth0
logged 'address 192.0.2.2/24 '
kill -STOP "$DAEMON"
ip route flush root 198.51.100.0/24
kill -CONT "$DAEMON"
logged 'route 198.51.100.*, and 15 more'
ip link set eth0 down
logged 'link eth0 up'
ip link set br0 mtu 1280
logged 'link br0 mtu 1300'
ip link delete br0
logged '.*link br0 type bridge'
