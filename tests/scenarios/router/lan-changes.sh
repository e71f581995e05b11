# dnsmasq restarts only for its own configuration, keeps its leases, and is part of plans, trials and the status.
. "$SUPPORT/lan.bash"
wire eth0 eth1
host pc eth1
config <<'END'
config globals 'globals'
	list manage 'dhcp'

config device
	option name 'br-lan'
	option type 'bridge'
	list ports 'eth1'
END
static_interface lan br-lan 192.0.2.1/24
static_interface wan eth0 203.0.113.2/24
config_file dhcp <<'END'
config dnsmasq
	option authoritative '1'
	option noping '1'

config dhcp 'lan'
	option limit '1'
	list dhcp_option '42,192.0.2.7'
END
dhcp_edit() { sed -i "$@" /etc/config/dhcp; }
start
expect "a lease, with its option" prints '192.0.2.100 .*ntp=192.0.2.7' lease pc eth1
first=$(server)
check "it has given up root" not prints root ps -o user= "$first"

config_edit "s|203.0.113.2/24'|203.0.113.3/24'\n\tlist dns '203.0.113.53'|"
check "a plan for the uplink spares dnsmasq" not prints dnsmasq netifd plan
check "and so does the reload" netifd reload
ifdown lan
expect "the bridge goes" not ip link show br-lan
ifup lan
expect "the new bridge is served" lease pc eth1
stop KILL
start
settle
check "all by the first dnsmasq" test "$(server)" = "$first"

dhcp_edit "s/limit '1'/limit '5'/"
check "the plan names the pool" prints 'dhcp pool lan: limit 1 -> 5, addresses .* -> 192.0.2.100-192.0.2.104' netifd plan
check "the reload succeeds" netifd reload
check "with another dnsmasq" test "$(server)" != "$first"
check "and the same leases" prints '"192.0.2.100 02:00:00:00:01:01 pc"' \
	eval 'netifd leases --json | jq ".leases[] | [.address, .mac, .hostname] | join(\" \")"'

config_edit 's|192.0.2.1/24|198.51.100.1/24|'
dhcp_edit 's/192.0.2.7/198.51.100.7/'
check "a trial of both files begins" netifd try --timeout=600
expect "the pool follows the subnet" prints '198.51.100.10[0-4] .*ntp=198.51.100.7' lease pc eth1
check "the trial is undone" netifd revert
expect "and the pool is back" prints '192.0.2.10[0-4] .*ntp=192.0.2.7' lease pc eth1

second=$(server)
cp /etc/config/dhcp /run/good
echo "list dhcp_option 'option:no-such-thing,1'" >>/etc/config/dhcp
check "what dnsmasq would refuse is refused first" prints 'dhcp:5: error: dnsmasq refuses .*no-such-thing' netifd reload
check "and it runs on" test "$(server)" = "$second"
cp /run/good /etc/config/dhcp
kill -KILL "$second"
expect "a dnsmasq that dies is replaced" lease pc eth1

dnsmasq --conf-file=/dev/null --no-resolv --port=5353 --pid-file=/run/rival.pid
dhcp_edit "s/config dnsmasq/&\n\toption port '5353'/"
check "a port that is taken fails the reload" not netifd reload
expect "and the status says why" prints 'dnsmasq ended.*Address already in use' netifd status
kill "$(cat /run/rival.pid)"
expect "until it is free" netifd reload
check "then all is in order" not prints dnsmasq netifd status

config_edit "/list manage/d"
check "the file is given up" netifd reload
check "and dnsmasq ends" not server
rm "$(command -v dnsmasq)"
config_edit "s/config globals.*/&\n\tlist manage 'dhcp'/"
check "a missing dnsmasq names its package" prints 'error: .*apt-get install dnsmasq-base' netifd check
