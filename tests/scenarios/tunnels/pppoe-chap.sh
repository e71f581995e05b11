# needs: vm
# CHAP with any password, a borrowed address, hooks, and a concentrator that cannot carry full-size packets.
wire eth0 eth1
pppoe_server eth0 line $'two\nlines é "#\'' ipcp-accept-remote
printf '#!/bin/sh\necho "$PPP_IPPARAM $1" >/run/hook\n' >/etc/ppp/ip-up.d/note && chmod +x /etc/ppp/ip-up.d/note
static_interface lan eth1 203.0.113.100/29
config_add <<'END'
config interface 'wan'
	option device 'eth0'
	option proto 'pppoe'
	option username 'line'
	option password 'two
lines é "#'\'''
	option unnumbered 'lan'
	option mtu '1500'
	option keepalive '0'
END
start
expect "a session" is_up wan
check "that asked for the address of lan" grep -qx '"203.0.113.100:"' /run/netifd/sessions/wan/pppd.options
expect "the concentrator answers" reaches 203.0.113.1
expect "the smaller MTU is explained" prints 'the MTU is 1492 and not 1500: the peer does not agree' status wan .errors
expect "a hook runs" grep -qx 'wan pppoe-wan' /run/hook
check "the machine's resolver file is left alone" not grep -q 203.0.113.53 /etc/resolv.conf
ifdown lan
expect "it ends with the interface that lends the address" not ip link show pppoe-wan
