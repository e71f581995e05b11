# shellcheck shell=bash
# The gateway, and the other site behind it.
# ping: 192.0.2.1
ip address add 203.0.113.1/24 dev eth0
ip address add 198.51.100.9/32 dev lo
add_link vxlan site type vxlan id 42 local 198.51.100.9 remote 203.0.113.2 dstport 4789
ip address add 192.0.2.1/24 dev site
# Otherwise it would answer for that address on lan1 too.
echo 1 >/proc/sys/net/ipv4/conf/all/arp_ignore
