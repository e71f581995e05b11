# shellcheck shell=bash
# The gateway, and a host behind it.
# ping: 198.51.100.9
# ping: 2001:db8::1
ip address add 203.0.113.1/24 dev eth0
ip address add 2001:db8::1/64 dev eth0 nodad
ip address add 198.51.100.9/32 dev lo
