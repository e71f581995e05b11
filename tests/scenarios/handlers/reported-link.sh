# A handler's own link on top of the interface's device, a command that follows another, and one DHCPv6 client for a device.
wire eth0 eth1 eth2
handler upper <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_upper_setup() {
	ip link add "up-$1" mtu 1450 type veth peer name "end-$1" && ip link set "end-$1" up
	proto_init_update "up-$1" 1
	proto_send_update "$1"
}
proto_upper_teardown() { ip link delete "up-$1"; }
add_protocol upper
END
cat >/lib/netifd/proto/steps.mjs <<'END'
export default {
  name: 'steps',
  summary: '',
  options: {},
  setup: (session) => session.run({ argv: ['sh', '-c', 'printf "a\\tb"; exit 7'] }),
  onOutput: (session, line) => session.report({ data: { ...session.lastReport?.data, [line]: true } }),
  onExit: (session, status) => session.run({ argv: ['sh', '-c', `echo after ${status}; exec sleep 1000`] }),
};
END
config <<'END'
config interface 'a'
	option device 'eth0'
	option proto 'upper'
	option mtu '1400'
	option macaddr '02:00:00:00:00:77'
	option txqueuelen '77'

config interface 'b'
	option device 'eth1'
	option proto 'upper'
	option mtu '1480'

config interface 'c'
	option device 'eth2'
	option proto 'steps'
END
start
expect "the options reach the reported link" prints 'mtu 1400 .* qlen 77' ip link show up-a
check "and the interface's device, as in netifd" prints 'mtu 1400 .* qlen 77.* 02:00:00:00:00:77' ip -o link show eth0
check "which alone has the MAC address" not prints 02:00:00:00:00:77 ip link show up-a
expect "b is up" is_up b
check "the reported link's MTU is not raised" prints 'mtu 1450' ip link show up-b
expect "onExit may run another command" is c .data '{"a\tb":true,"after 7":true}'

stop
ip link delete up-a
start
expect "a link that was deleted while no daemon ran is made again" is a '[.up, .l3_device]' '[true,"up-a"]'

add_client() { ubus call network add_dynamic '{ "name": "c_6", "ifname": "@c", "proto": "dhcpv6" }'; }
clients() { [ "$(ubus call network.interface dump | jq -r '[.interface[] | select(.proto == "dhcpv6").interface] | join(" ")')" = "$1" ]; }
add_client
expect "a dynamic DHCPv6 interface is added" clients c_6
printf "config interface 'six'\n\toption device 'eth2'\n\toption proto 'dhcpv6'\n" | config_add
reload
expect "it gives way to one in the file" clients six
check "asking for it again is no error" add_client
expect "and adds nothing" clients six
check "the log says why" grep -q 'six runs dhcpv6 on its device already' "$LOG"
