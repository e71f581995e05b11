# Each kind of probe leaves by its own uplink in both families, against the routes and a strict rp_filter.
. "$CONFORMANCE/two-uplinks.bash"
sysctl -qw net.ipv4.conf.all.rp_filter=1
ip -n b address add 2001:db8:b::1/64 dev eth1
ip -n b address add fe80::1/64 dev eth1
ip -n b route add local 2001:db8:ff::1 dev lo
at b dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --user=root --pid-file=/run/dns.pid
# Nothing in the main table leads through the backup, and a more specific route leads to its hosts through wan.
config_add <<'END'
	list ip6addr '2001:db8:b::2/64'
	option ip6gw 'fe80::1'
	option defaultroute '0'
	list track_ip '2001:db8:ff::1'
	list track_ip 'gateway'
	option track_reliability '4'
	option track_interval '0.2'
	option track_timeout '0.5'
	option track_up '1'
	option track_method 'ping'

config route
	option interface 'wan'
	option target '192.0.2.0/24'
	option gateway '203.0.113.1'
END
config_edit "s/list track_ip 'gateway'/&\n\tlist track_ip '198.51.100.1'/"
answers() { is backup '[.online, (.tracking.hosts[] | select(.rtt) | .address)]' "$1"; }
start
for method in ping tcp dns; do
	config_edit "s/track_method '.*'/track_method '$method'/"; reload
	[ $method != dns ] || { ip -n b address add 192.0.2.1/32 dev lo; ip -n b address add 2001:db8:ff::1/128 dev lo; }
	expect "all answer by $method" answers '[true,"192.0.2.1","2001:db8:ff::1","198.51.100.1","fe80::1"]'
	at b nft 'add table inet cut; add chain inet cut in { type filter hook input priority 0; }; add rule inet cut in ip daddr 192.0.2.1 drop'
	expect "wan's provider does not answer for the backup's by $method" is backup .online false
	check "why says who is silent" prints '192.0.2.1 has not answered for' netifd why backup
	at b nft delete table inet cut
	expect "it is back by $method" is backup .online true
done
check "no process was started" not pgrep -P "$DAEMON"
config_edit '/track_/d'; reload
check "without track_ip the status says nothing of it" is backup '[.online, .tracking]' '[null,null]'
check "and no rule is left" not prints 'from [12]' sh -c 'ip rule; ip -6 rule'
