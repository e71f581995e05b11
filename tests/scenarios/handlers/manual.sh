# The examples of docs/handlers.md do what the page says, and the page names every function.
wire eth0 eth1 eth2
for name in fixed told overlay tap; do handler $name < <(example handlers $name.sh); done
example handlers listed.mjs >/lib/netifd/proto/listed.mjs
example handlers told-client >/usr/local/bin/told-client && chmod +x /usr/local/bin/told-client
example handlers fixed.config | config
config_add <<'END'
config interface 'bare'
	option device 'eth0'
	option proto 'fixed'

config interface 'client'
	option device 'eth1'
	option proto 'told'
	option file '/run/told'

config interface 'far'
	option proto 'overlay'
	option peer '198.51.100.200'

config interface 'own'
	option proto 'tap'
	option mtu '1300'
	option macaddr '02:00:00:00:00:77'
	option txqueuelen '77'

config interface 'module'
	option device 'eth2'
	option proto 'listed'
	option file '/run/listed'
END
has_address() { is "$1" '."ipv4-address"[0].address' "\"$2\""; }
echo nonsense >/run/listed
start
expect "the first handler sets its address" has_address lab 192.0.2.7
expect "and its route" prints 'default via 192.0.2.1' ip route
expect "it refuses a section without one" is bare '[.errors[0].code, .autostart]' '["MISSING_ADDRESS",false]'
expect "the tunnel is made" prints 'vxlan id 1 remote 198.51.100.200' ip -d link show ov-far
expect "with a route to its peer" prints '^198.51.100.200 via 192.0.2.1' ip route

expect "the device options reach a handler's own link" prints 'mtu 1300 .* qlen 77.* 02:00:00:00:00:77' ip -o link show tap-own
ip link delete tap-own
expect "the handler makes that again when it is deleted" prints 'mtu 1300' ip link show tap-own
config_edit "s/'1300'/'1280'/"
reload
expect "an edit reaches it" prints 'mtu 1280' ip link show tap-own

expect "the program's exit status is explained" is client '.errors[0].message' '"the file cannot be read"'
expect "and so is the module's error" is module '.errors[0].code' '"NO_ADDRESS"'
echo 203.0.113.7 >/run/told
echo 203.0.113.130/25 >/run/listed
expect "the program is started again" has_address client 203.0.113.7
expect "and so is the module" has_address module 203.0.113.130
echo 203.0.113.8 >/run/told
echo 203.0.113.131/25 >/run/listed
for name in client module; do ubus call network.interface.$name renew; done
expect "the program renews" has_address client 203.0.113.8
expect "the module renews" has_address module 203.0.113.131

while read -r name; do
	check "the page has $name" grep -qw "$name" "$PROJECT/docs/handlers.md"
done < <(grep -o '^[a-z][a-z0-9_]*()' "$PROJECT/proto-shell/lib/netifd-proto.sh" | tr -d '()')
