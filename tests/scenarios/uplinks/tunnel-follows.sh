# needs: vm
# PPPoE and DHCP uplinks are both probed, and a WireGuard tunnel on top follows to the one that works.
wire eth0 eth1
key() { printf '%032d' "$1" | base64; }
pppoe_server eth0 user secret
dhcp_server eth1 198.51.100.1/24 198.51.100.50
far ip address add 192.0.2.1/32 dev lo
far ip link add wg up type wireguard
far wg set wg private-key <(key 2) listen-port 51820 peer "$(key 1 | wg pubkey)" allowed-ips 198.18.0.2/32
far ip address add 198.18.0.1/24 dev wg
config <<END
config interface 'dsl'
	option device 'eth0'
	option proto 'pppoe'
	option username 'user'
	option password 'secret'
	option ipv6 '0'
	option metric '10'
	list track_ip '192.0.2.1'
	option track_timeout '3'
	option track_up '2'

config interface 'cable'
	option device 'eth1'
	option proto 'dhcp'
	option metric '20'
	list track_ip 'gateway'
	option track_timeout '3'

config interface 'vpn'
	option proto 'wireguard'
	option private_key '$(key 1)'
	list addresses '198.18.0.2/24'
	list track_ip '198.18.0.1'
	option track_timeout '3'
	option track_up '2'

config wireguard_vpn
	option public_key '$(key 2 | wg pubkey)'
	option endpoint_host '192.0.2.1'
	list allowed_ips '198.18.0.0/24'
END
comes_from() { reaches 198.18.0.1 && prints "$1:" far wg show wg endpoints; }
start
check "all three are online" netifd wait-online --timeout="$PATIENCE"
expect "the tunnel runs over DSL" comes_from 203.0.113.100
# As if the peer had roamed to an address that only DSL leads to.
wg set vpn peer "$(key 2 | wg pubkey)" endpoint 203.0.113.1:51820
far nft 'add table ip cut; add chain ip cut in { type filter hook input priority 0; }; add rule ip cut in iifname "ppp*" drop'
# Both ways, or a handshake from the concentrator's address would make the tunnel roam there.
far nft 'add chain ip cut out { type filter hook output priority 0; }; add rule ip cut out oifname "ppp*" drop'
expect "DSL keeps its session, and is offline" is dsl '[.up, .online]' '[true,false]'
expect "the tunnel runs over the cable" comes_from 198.51.100.50
expect "and is online" is vpn .online true
far nft delete table ip cut
expect "it returns to DSL" comes_from 203.0.113.100
