# The daemon sleeps through a routing daemon's work, and still hears when one of its own routes is removed.
wire eth0
static_interface lan eth0 192.0.2.1/24 ip6addr 2001:db8::1/64
config_add <<'EOF'
config route
	option interface lan
	option target 10.1.0.0/16
	option gateway 192.0.2.9
	option proto 77
config route6
	option interface lan
	option target 2001:db8:1::/48
	option gateway 2001:db8::9
EOF
ip link set eth0 up && ip address add 2001:db8::1/64 dev eth0
ip route add 2001:db8:1::/48 via 2001:db8::9 proto bird
for verb in add delete; do
	for ((n = 0; n < 20000; n++)); do echo "route $verb 100.64.$((n / 250)).$((n % 250)) via 192.0.2.9 proto bird"; done
done >/run/routes
start
expect "lan is up" is_up lan
links_still

# News for a daemon that is stopped would pile up in its socket.
kill -STOP "$DAEMON"
ip -batch /run/routes
waiting=$(awk '$2 == 0 && $4 != "00000000" { print $5 + $9 }' /proc/net/netlink)
kill -CONT "$DAEMON"
check "no news of them is queued or dropped: $waiting" test "$waiting" -lt 20000

ip route delete 10.1.0.0/16
expect "a route of its own with another origin comes back" prints 'proto 77' ip route show 10.1.0.0/16
ip route delete 2001:db8:1::/48 proto bird
expect "so does one that a routing daemon's stood in for" prints 'proto static' ip -6 route show 2001:db8:1::/48
stop && start && settle
ip route delete 10.1.0.0/16
expect "the next daemon hears of it too" prints 'proto 77' ip route show 10.1.0.0/16
