# plan shows a renaming, a match waits for udev, and the earlier name comes back, also after a restart.
wire eth0
config <<'END'
config interface 'wan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '203.0.113.2/24'
END
cp /etc/config/network /run/plain
start
expect "wan is up" is_up wan
config_edit s/eth0/wan0/
config_add <<'END'
config device
	option name 'wan0'
	option match_name 'e*'
	option match_driver 'veth'
	option rpfilter 'strict'
END
netifd plan >/run/plan
check "plan shows the new name" prints 'link eth0 name wan0' cat /run/plan
check "and the settings under it" prints 'wan0.*rp_filter' cat /run/plan
check "and renames nothing" ip link show eth0
reload
expect "it has the name and the address" prints 203.0.113.2/24 ip address show wan0

ip link delete wan0
mkdir -p /run/udev/data && : >/run/udev/control
wire eth1
expect "it waits for udev" prints 'udev to finish with eth1' netifd why wan
ip link set eth1 name enp1s0
: >"/run/udev/data/n$(</sys/class/net/enp1s0/ifindex)"
expect "it is found" prints 203.0.113.2/24 ip address show wan0

stop KILL
cp /run/plain /etc/config/network
start
expect "it has udev's name again" ip link show enp1s0
check "and no address" not prints 203.0.113.2 ip address
