# A trial that is undone leaves other programs with the addresses, routes and rules that they had.
wire eth0 eth1
ip link set eth0 up && ip link set eth1 up
ip address add 192.0.2.1/24 dev eth0
ip address add 2001:db8::1/64 dev eth0
ip route add default via 192.0.2.254 proto static
ip route add 10.1.0.0/16 dev eth0
ip route add 10.2.0.0/16 via 10.1.0.1 src 192.0.2.1 mtu 1400 metric 7 table 9
ip route add 10.3.0.0/16 via 10.9.9.9 dev eth0 onlink proto dhcp
ip route add 2001:db8:7::/48 via 2001:db8::fe
ip route add blackhole 10.4.0.0/16 proto static
ip rule add priority 50 from 192.0.2.0/24 table 9
ip address add 198.51.100.1/24 dev eth1
others() {
	ip -brief address show scope global
	for family in -4 -6; do ip $family route show table all | grep -v fe80:: | sort; done
	ip rule
}
links_still
others >/run/before
as_before() { others | diff /run/before -; }
is_on_trial() { prints 'on trial: it is undone' netifd status; }
has_run_out() { jq -e --argjson now "$(python3 -Sc 'import time; print(time.monotonic())')" '.deadline < $now' /var/lib/netifd/trial.json; }
take_over() {
	config </dev/null
	static_interface lan eth0 192.0.2.1/24 gateway 192.0.2.254 ip6addr 2001:db8::1/64 "$@"
	config_add <<-EOF
		config route
			option target 10.4.0.0/16
			option type blackhole
		config rule
			option priority 50
			option src 192.0.2.0/24
			option lookup 9
	EOF
}
undone() { expect "the trial ends" not is_on_trial && expect "$1" as_before; }
start

take_over
check "the trial starts" netifd try --timeout=1
undone "what the file named comes back"
check "the log says so" grep -q 'put back .*192.0.2.1/24' "$LOG"

take_over metric 5
check "the trial starts" netifd try --timeout=1
undone "what went with an exchanged address comes back"

take_over
printf 'config device\n\toption name eth0\n\toption enabled 0\n' | config_add
netifd try --timeout=1 >/dev/null 2>&1
undone "what went with the link comes back"

take_over
check "the trial starts" netifd try --timeout=$((3 * SLOW))
stop KILL
expect "the trial runs out" has_run_out
start
undone "the next daemon gives it back"

stop && start && settle
check "none of it has become the daemon's" as_before

take_over
check "the trial starts" netifd try --timeout=$((3 * SLOW))
ip address delete 198.51.100.1/24 dev eth1
expect "the trial ends" not is_on_trial
expect "its own address comes back" prints 'default via 192.0.2.254' ip route
check "what their owner removed from another device stays away" not prints 198.51.100.1 ip address

take_over
check "the trial starts" netifd try --timeout=60
check "and is confirmed" netifd confirm
config </dev/null && reload
stop && start && settle
check "a confirmed trial owes nothing" not prints 192.0.2.1 ip address
