# OpenWrt's commands work after netifd install, also without systemd, and from a hotplug script.
wire eth0
rm -f {/usr,}/{s,}bin/if{up,down}
netifd install >>"$LOG"
static_interface lan eth0 192.0.2.1/24
check "start says what it needs" prints 'needs systemd' /etc/init.d/network start
start
config_edit s/192.0.2.1/192.0.2.2/
check "service reloads" service network reload
check "the edit is applied" prints 192.0.2.2/24 ip address

/sbin/ifdown lan
check "lan is down" not is_up lan
/etc/init.d/network restart
expect "restart brings it up" is_up lan

echo 'sed -i s/192.0.2.2/192.0.2.3/ /etc/config/network; /etc/init.d/network reload' >/etc/hotplug.d/iface/10-edit
/sbin/ifup lan
expect "a script's reload is applied" prints 192.0.2.3/24 ip address

rm /etc/hotplug.d/iface/10-edit
: >/etc/config/firewall && uci add firewall zone >/dev/null
check "reload_config tells of a forgotten commit" prints 'firewall that are not committed' /sbin/reload_config
config_edit s/192.0.2.3/192.0.2.300/
check "reload_config refuses a broken file" not /sbin/reload_config
check "so does restart" not prints '^0$' eval '/etc/init.d/network restart; echo $?'
check "and the network stays" prints 192.0.2.3/24 ip address
