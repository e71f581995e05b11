# shellcheck shell=bash
# The office, behind the gateway.
# ping: 192.0.2.1
add_link wireguard office type wireguard
need_program wg wireguard-tools
ip address add 198.51.100.9/32 dev lo
ip address add 192.0.2.1/24 dev office
wg set office listen-port 51820 private-key <(printf 'the example key of the office...' | base64) \
	peer 'nf4JcZKdBoeFts4buJHgQoAuKwuN3ntxXsDKu5TWsy8=' allowed-ips 192.0.2.2/32
