# needs: vm
# 5,000 peers, one of them with 3,000 prefixes; and a full tunnel in both families.
wire eth0
key() { printf '%032d' "$1" | base64; }
public() { key "$1" | wg pubkey; }
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth0
address add 198.51.100.9/32 dev lo
address add 192.0.2.2/32 dev lo
address add 2001:db8:ffff::1/128 dev lo
link add name wg up type wireguard
route add 192.0.2.1/32 dev wg
route add 2001:db8:9::1/128 dev wg
END
far wg set wg private-key <(key 200) listen-port 51820 peer "$(public 1)" allowed-ips 192.0.2.1/32,2001:db8:9::1/128
config <<END
config interface 'wan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '203.0.113.2/24'
	option gateway '203.0.113.1'
	option ip6addr '2001:db8::2/64'
	option ip6gw '2001:db8::1'

config interface 'vpn'
	option proto 'wireguard'
	option private_key '$(key 1)'
	list addresses '192.0.2.1'
	list addresses '2001:db8:9::1'
END
awk 'BEGIN {
	for (peer = 1; peer < 5000; peer++) {
		printf "config wireguard_vpn\n\toption public_key %042dA=\n\tlist allowed_ips 2001:db8:a::%x\n", peer, peer
	}
	for (prefix = 1; prefix < 3000; prefix++) printf "\tlist allowed_ips 2001:db8:b::%x\n", prefix
}' | config_add
config_add <<END
config wireguard_vpn
	option public_key '$(public 200)'
	option endpoint_host '198.51.100.9'
	option route_allowed_ips '1'
	option allowed_ips '0.0.0.0/0, ::/0'
END
has_words() { [ "$(wg show vpn "$1" | wc -w)" = "$2" ]; }
# An emulated processor on a busy machine takes minutes over so many.
PATIENCE=$((3 * PATIENCE))
start
expect "the last peer carries IPv4" reaches 192.0.2.2
expect "and IPv6" reaches 2001:db8:ffff::1
check "all peers are there" has_words peers 5000
check "with all their prefixes" has_words allowed-ips $((5000 + 4999 + 2999 + 2))
check "the status shows each once" test "$(ubus -t "$PATIENCE" call network.interface.vpn status | jq ".wireguard.peers | length")" = 5000
config_edit 's/^\toption public_key 0*7A=/&\n\toption disabled 1/'
check "the reload is taken" ubus -t "$PATIENCE" call network reload
expect "one goes" has_words peers 4999
ifdown vpn
expect "the uplink's IPv4 route is back" prints 'via 203.0.113.1' ip route get 192.0.2.2
expect "and its IPv6 route" prints 'via 2001:db8::1' ip route get 2001:db8:ffff::1
