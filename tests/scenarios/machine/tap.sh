# A tap is made for its user, outlives the daemon, and goes with its bridge.
config <<'END'
config device
	option name tap0
	option type tap
	option user nobody
config device
	option name br0
	option type bridge
	list ports tap0
config device
	option name tap1
	option type tap
	option group no-such-group
config interface stray
	option device tap1
	option proto static
END
static_interface guests br0 192.0.2.1/24
start
expect "the tap is in the bridge" prints 'master br0' ip link show tap0
check "it is the user's" prints 'tun type tap .*persist on user nobody' ip -d link show tap0
check "the status has its type" prints '"type": "tap"' devstatus tap0
check "an unknown group is named" prints "there is no group 'no-such-group'" netifd why stray
check "and leaves no tap" not prints tap1 ip link

index=$(cat /sys/class/net/tap0/ifindex)
stop KILL
start
check "a new daemon keeps it" prints "^$index: tap0" ip link
config_edit -e 's/option user nobody/option multi_queue 1/' -e '/no-such-group/d' && reload
check "without a user it is root's" prints 'multi_queue .*user root' ip -d link show tap0
check "nothing is left to plan" prints 'No changes' netifd plan
ifdown guests
expect "it goes" not prints tap0 ip link
