# A reload finds new, edited and removed handlers of both kinds, and leaves the others' interfaces alone.
wire eth0
shell_handler() {
	handler "$1" <<END
#!/bin/sh
. ../netifd-proto.sh
init_proto "\$@"
proto_$1_setup() { echo >>/run/setups.$1; proto_init_update '*' 1; proto_add_ipv4_address $2; proto_send_update "\$1"; }
add_protocol $1
END
}
module_handler() {
	cat >/lib/netifd/proto/module.mjs <<END
import { defineProtocol } from 'netifd-ts';
const make = (name, address) =>
  defineProtocol({ name, summary: '', options: {}, setup: (session) => session.report({ addresses: [{ address, length: 32 }] }) });
export default [make('module', '$1'), make('dhcp', '192.0.2.99')];
END
}
shell_handler steady 192.0.2.1
shell_handler changing 192.0.2.2
for name in steady changing module dhcp; do
	printf "config interface '%s'\n\toption device 'eth0'\n\toption proto '%s'\n" $name $name
done | config
has() { prints "inet $1/" ip address; }
start
expect "the first version runs" has 192.0.2.2
expect "the built-in dhcp runs" prints . dhcp_clients

shell_handler changing 192.0.2.3
module_handler 192.0.2.4
reload
expect "an edited shell handler is used" has 192.0.2.3
expect "in place of the old one" not has 192.0.2.2
expect "a new module is found" has 192.0.2.4
expect "and replaces a built-in protocol" has 192.0.2.99
expect "whose client ends" not prints . dhcp_clients

module_handler 192.0.2.5
reload
expect "an edited module is used" has 192.0.2.5

rm /lib/netifd/proto/{module.mjs,changing.sh}
reload
expect "a removed handler's address goes" not has '192.0.2.(3|5|99)'
expect "the built-in protocol is back" prints . dhcp_clients
check "the untouched handler was set up once" test "$(wc -l </run/setups.steady)" = 1
