# needs: vm
# Keys are made and kept, edits spare the other sessions, and a peer is found again after its name has moved.
wire eth0
key() { printf '%032d' "$1" | base64; }
public() { key "$1" | wg pubkey; }
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth0
address add 2001:db8::1/64 dev eth0
link add name office type wireguard
link add name moving type wireguard
address add 192.0.2.2 peer 192.0.2.1 dev office
address add 2001:db8:9::3/64 dev moving
END
# Nobody is at this address.
printf '203.0.113.77 moving.example\n' >>/etc/hosts
static_interface wan eth0 203.0.113.2/24 ip6addr 2001:db8::2/64
config_add <<END
config interface 'vpn'
	option proto 'wireguard'
	option private_key 'generate'
	option fwmark '7'
	list addresses '192.0.2.1/24'
	list addresses '2001:db8:9::1/64'

config wireguard_vpn
	option public_key '$(public 200)'
	option endpoint_host '203.0.113.1'
	list allowed_ips '192.0.2.2'

config wireguard_vpn
	option public_key '$(public 30000)'
	option endpoint_host 'moving.example'
	option endpoint_port '51821'
	option persistent_keepalive '5'
	list allowed_ips '2001:db8:9::3'

config wireguard_vpn
	option public_key '$(key 4)'
	option preshared_key '$(key 5)'
	option persistent_keepalive '44'
	option endpoint_host '203.0.113.44'
	list allowed_ips '192.0.2.4'
	list allowed_ips '192.0.2.44'

config wireguard_vpn 'late'
	option public_key '$(key 6)'
	option endpoint_host 'late.example'
END
of() { wg show vpn "$2" | grep -F "$1" | cut -f 2; }
start
expect "vpn is up" is_up vpn
own=$(wg show vpn public-key)
far wg set office private-key <(key 200) listen-port 51820 peer "$own" allowed-ips 192.0.2.1/32
far wg set moving private-key <(key 30000) listen-port 51821 peer "$own" allowed-ips 2001:db8:9::1/128
far ip link set office up
far ip link set moving up
expect "traffic crosses the tunnel" reaches 192.0.2.2
check "the status shows the key and the session" is vpn '.wireguard | [.public_key, (.peers[0] |
	.endpoint, (.last_handshake - now | fabs < 120), .rx_bytes > 0, .tx_bytes > 0)]' \
	"[\"$own\",\"203.0.113.1:51820\",true,true,true]"
expect "a name that does not resolve is reported" prints 'cannot resolve late.example' ifstatus vpn
ifstatus vpn >/run/status
check "but no secret, and nor does the log" not grep -Fe "$(wg show vpn private-key)" -e "$(key 5)" /run/status "$LOG"

port=$(wg show vpn listen-port)
config_edit "/44'/d; /preshared_key/d; /fwmark/d"
reload
expect "a prefix goes" prints '^192.0.2.4/32$' of "$(key 4)" allowed-ips
settle
check "and so do a key, a keepalive and an endpoint" test \
	"$(for item in preshared-keys persistent-keepalive endpoints; do of "$(key 4)" $item; done | xargs)" = '(none) off (none)'
check "and the mark" prints off wg show vpn fwmark
check "the port stays" test "$(wg show vpn listen-port)" = "$port"
check "and so does the other peer's session" test "$(of "$(public 200)" latest-handshakes)" -gt 0

sed -i 's/.*moving.example/203.0.113.66 late.example\n2001:db8::1 moving.example/' /etc/hosts
expect "the name is tried again" prints 203.0.113.66:51820 of "$(key 6)" endpoints
expect "a peer without a handshake is looked up again" reaches 2001:db8:9::3
expect "no error is left" is vpn .errors null

sed -i /example/d /etc/hosts
stop KILL
start
expect "vpn is up after a restart" is_up vpn
expect "which needs no name server" reaches 2001:db8:9::3
ifdown vpn
expect "the link goes" not ip link show vpn
ifup vpn
expect "the key that was made is kept" prints "^${own//+/.}" wg show vpn public-key

config_edit "s|private_key .*|private_key_file /run/key|"
reload
expect "a missing key file is named" prints 'INVALID_PRIVATE_KEY.*/run/key' status vpn .errors
key 700 >/run/key
expect "and read when it is there" prints "^$(public 700 | tr + .)" wg show vpn public-key
