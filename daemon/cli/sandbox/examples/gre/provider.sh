# shellcheck shell=bash
# The gateway, and the office behind it.
# ping: 192.0.2.1
ip address add 203.0.113.1/24 dev eth0
ip address add 198.51.100.9/32 dev lo
add_link ip_gre office type gre local 198.51.100.9 remote 203.0.113.2 key 5
ip address add 192.0.2.1/30 dev office
