# The stand-ins for OpenWrt's base files: scripts that other handlers name, and files that they test for.
wire eth0 eth1 eth2
dhcp_server eth0 203.0.113.1/24 203.0.113.50
handler other <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_idle_init_config() { no_proto_task=1; }
proto_idle_setup() { :; }
proto_leased_setup() {
	[ -f /lib/netifd/proto/6rd.sh ] && [ -f ./dslite.sh ] || return
	proto_export "INTERFACE=$1"
	proto_run_command "$1" busybox udhcpc -f -i "$2" -s /lib/netifd/dhcp.script
}
add_protocol idle
add_protocol leased
END
printf "config interface '%s'\n\toption device '%s'\n\toption proto '%s'\n" wan eth0 leased line eth1 idle vpn eth2 idle | config
start
check "no stand-in is taken for a handler" not grep 'not usable' "$LOG"
expect "dhcp.script reports a lease" is wan '."ipv4-address"[0].address' '"203.0.113.50"'

env -i INTERFACE=vpn reason=connect TUNDEV=eth2 VPNGATEWAY=203.0.113.9 INTERNAL_IP4_ADDRESS=198.51.100.7 \
	CISCO_SPLIT_INC_0_ADDR=198.51.100.128 CISCO_SPLIT_INC_0_MASKLEN=25 /lib/netifd/vpnc-script
check "vpnc-script reports a connection" prints '^198.51.100.128/25 dev eth2' ip route

for hook in ip-up.d/{10-on,x.dpkg-old,x.disabled,x~} ip-down.d/off ipv6-up.d/six; do
	printf '#!/bin/sh\necho "%s $PPP_IPPARAM" >>/run/hooks\n' "$hook" >"/etc/ppp/$hook" && chmod +x "/etc/ppp/$hook"
done
# As pppd runs them, with none of the daemon's environment.
ip address add 192.0.2.2 peer 192.0.2.1 dev eth1
env -i DNS1=192.0.2.53 /lib/netifd/ppp-up eth1 /dev/ttyS0 0 192.0.2.2 192.0.2.1 line
check "ppp-up reports IPv4" is line '[."ipv4-address"[0].ptpaddress, ."dns-server"[0]]' '["192.0.2.1","192.0.2.53"]'
env -i AUTOIPV6=1 /lib/netifd/ppp6-up eth1 /dev/ttyS0 0 fe80::2 fe80::1 line
check "ppp6-up adds to that" is line '[."ipv4-address", ."ipv6-address"] | map(.[0].address)' '["192.0.2.2","fe80::2"]'
check "and starts DHCPv6" is line_6 .proto '"dhcpv6"'
env -i /lib/netifd/ppp-down eth1 /dev/ttyS0 0 192.0.2.2 192.0.2.1 line
check "ppp-down withdraws both" is line .up false
check "hooks run by the rules of run-parts" diff /run/hooks - <<'END'
ip-up.d/10-on line
ipv6-up.d/six line
ip-down.d/off line
END
