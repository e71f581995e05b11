# A lease's MTU applies only where it is asked for and sane, and goes with the lease.
wire eth0 eth1 eth2 eth3
uplink() {
	dhcp_server "eth$1" "198.19.$1.1/24" "198.19.$1.50" --dhcp-option=3 --dhcp-option=26,"$3" \
		--dhcp-option=option:domain-search,one.example,two.example --dhcp-option=15,two.example
	printf '%s\n' "config interface $2" "option device eth$1" "option proto dhcp" "${@:4}" | config_add
}
uplink 0 asked 1400 'option use_mtu 1'
uplink 1 unasked 1400
uplink 2 tiny 576 'option use_mtu 1'
uplink 3 fixed 1400 'option reqopts mtu' 'option mtu 1450'
start
for name in asked unasked tiny fixed; do expect "$name has a lease" is_up "$name"; done
has_mtu() { prints " mtu $2 " ip link show "$1"; }
check "use_mtu applies it" has_mtu eth0 1400
check "by default it is not applied" has_mtu eth1 1500
expect "but mentioned" prints 'MTU of 1400.*use_mtu' netifd why unasked
mentions() { test "$(grep -c 'unasked.*MTU of 1400' $LOG)" = "$1"; }
ubus call network.interface.unasked renew
expect "again at a renewal, whose lines would push it out of why" mentions 2
check "one that is too small is not applied" has_mtu eth2 1500
expect "and that is said" prints 'MTU of 576' netifd why tiny
check "the section's own wins" has_mtu eth3 1450
check "the search list follows the domain" is unasked '."dns-search"' '["two.example","one.example"]'
ifdown asked
expect "the device gets its MTU back" has_mtu eth0 1500
