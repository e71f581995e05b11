# What hotplug scripts hear of edits, of set_data and of a setup that is given up.
wire eth0 eth1
cat >/etc/hotplug.d/iface/50-note <<'END'
echo "$ACTION $INTERFACE device=${DEVICE:-} data=${IFUPDATE_DATA:-}" >>/run/hotplug
END
config <<'END'
config interface 'wan'
	option device 'eth1'
	option proto 'dhcp'
	option auto '0'

config interface 'lan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '192.0.2.1/24'
END
heard() { uniq /run/hotplug; }
start
observe boot heard
config_add <<'END'
	option metric '5'

config route
	option interface 'lan'
	option target '198.51.100.0/24'
END
reload
# netifd is silent here, so this event is not in the recording.
expect "an edit that the status shows is an update" grep -q '^ifupdate lan device=eth0 data=$' /run/hotplug
sed -i '/^ifupdate/d' /run/hotplug
ubus call network.interface.lan set_data '{"note":"x"}'
observe "only the data is news" heard
config_edit s,192.0.2.1/24,192.0.2.2/24,
reload
observe "a new address" heard
ubus call network.interface.wan up
expect "a client runs" prints . dhcp_clients
ifdown wan
observe "no lease" heard

stop
: >/run/hotplug
start
ubus call network.interface.lan set_data '{"note":"y"}'
expect "a restart is no news" prints data=1 heard
check "and tells of nothing else" test "$(cat /run/hotplug)" = 'ifupdate lan device=eth0 data=1'
stop
config_edit s,198.51.100.0/24,203.0.113.0/24,
start
expect "a route that was edited while no daemon ran is an update" grep -q '^ifupdate lan device=eth0 data=$' /run/hotplug
