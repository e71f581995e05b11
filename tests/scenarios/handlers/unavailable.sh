# A handler that finds no modem, and one that fails after it was up.
wire eth0 eth1
cat >/etc/hotplug.d/iface/50-note <<'END'
[ "$INTERFACE" != lab ] || echo "$ACTION" >>/run/hotplug
END
handler odd <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_modem_init_config() { no_device=1; available=1; proto_config_add_string device; }
proto_modem_setup() {
	json_get_vars device
	[ -e "$device" ] || { proto_notify_error "$1" NO_MODEM; proto_set_available "$1" 0; return 1; }
	proto_init_update eth1 1
	proto_send_update "$1"
}
proto_modem_teardown() { :; }
proto_brief_init_config() { :; }
proto_brief_setup() { proto_init_update "$2" 1; proto_send_update "$1"; }
proto_brief_teardown() { sleep 1; proto_block_restart "$1"; }
add_protocol modem
add_protocol brief
END
config <<'END'
config interface 'lab'
	option device 'eth0'
	option proto 'brief'

config interface 'mobile'
	option proto 'modem'
	option device '/dev/nothing'
END
start
snapshot boot status
config_edit s,/dev/nothing,/dev/null,
reload
snapshot corrected status
ubus call network.interface.lab notify_proto '{"action":7}'
observe failed cat /run/hotplug
