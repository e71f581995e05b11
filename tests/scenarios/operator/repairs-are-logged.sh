# Each repair is one line in the log. A start, a restart, a reload and ifup are no repairs.
wire eth0
static_interface lan eth0 192.0.2.1/24 gateway 192.0.2.254
printf 'config route\n\toption interface lan\n\toption target 198.51.100.%s/32\n' {1..20} | config_add
config_add <<'END'
config neighbor
	option interface lan
	option ipaddr 192.0.2.7
	option mac 02:00:00:00:00:07
END
start
expect "lan is up" is_up lan
stop
start
config_edit s,192.0.2.1/,192.0.2.2/,
ifup lan
settle
check "nothing has been repaired" not grep repaired $LOG

logged() { expect "the log says: $1" grep -q "repaired: $1" $LOG; }
ip route delete default
logged 'route default via 192.0.2.254 dev eth0"'
ip neighbour delete 192.0.2.7 dev eth0
logged 'neighbor 192.0.2.7 '
ip address flush dev eth0
logged 'address 192.0.2.2/24 '
kill -STOP "$DAEMON"
ip route flush root 198.51.100.0/24
kill -CONT "$DAEMON"
logged 'route 198.51.100.*, and 15 more'
