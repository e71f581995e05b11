# The LAN's names, and forwarding to the uplinks that are online. No firewall helps to keep DNS off the uplinks.
. "$SUPPORT/two-uplinks.bash"
. "$SUPPORT/lan.bash"
wire eth2
host pc eth2
ip -n a address add 203.0.113.53/24 dev eth0
ip -n b address add 198.51.100.53/24 dev eth1
ip -n a route add default via 203.0.113.2
name_server a 203.0.113.53 --local-ttl=3600 --host-record=www.example.org,192.0.2.11 --host-record=trap.example.org,10.0.0.1
name_server b 198.51.100.53 --local-ttl=3600 --host-record=www.example.org,192.0.2.12
# The machine has a resolver of its own, and Debian's kind of /etc/hosts.
dnsmasq --conf-file=/dev/null --no-resolv --bind-interfaces --listen-address=127.0.0.1 --pid-file= || fail "no resolver"
printf '127.0.1.1 router\n10.0.0.8 printer\n' >/run/hosts && { cp /run/hosts /etc/hosts || fail "no hosts"; }
static_interface lan eth2 10.0.0.1/24
config_add <<<"config globals 'globals'
	list manage 'dhcp'"
config_edit "s/list track_ip.*/&\n\toption track_interval '1'/"
config_file dhcp <<'END'
config dnsmasq
	option domain 'lan'
	option local '/lan/'
	option expandhosts '1'
	option noping '1'
	option strictorder '1'

config dhcp 'lan'
	option limit '1'

config dhcp 'wan'
	option ignore '1'

config domain
	option name 'nas'
	option ip '10.0.0.9'

config cname
	option cname 'files.lan'
	option target 'nas.lan'
END
start
expect "the lease names the router and the domain" prints 'dns=10.0.0.1 domain=lan ' lease pc eth2
first=$(server)
for record in pc.lan:100 nas:9 nas.lan:9 files.lan:9 printer.lan:8 router.lan:1; do
	expect "$record resolves" resolves pc 10.0.0.1 "${record%:*}" "10.0.0.${record#*:}"
done
check "no client is sent to itself" not resolves pc 10.0.0.1 router.lan 127.0.1.1
expect "the preferred uplink answers" resolves pc 10.0.0.1 www.example.org 192.0.2.11
check "but not with a private address" not resolves pc 10.0.0.1 trap.example.org 10.0.0.1
check "the provider reaches the LAN's address" at a ping -c 1 10.0.0.1
for address in 203.0.113.2 10.0.0.1; do
	check "but gets no answer from $address" not resolves a $address nas.lan 10.0.0.9
done

sever a
expect "the backup's name server takes over, though the other still answers" resolves pc 10.0.0.1 www.example.org 192.0.2.12
mend a
expect "and hands back" resolves pc 10.0.0.1 www.example.org 192.0.2.11
check "all without a restart" test "$(server)" = "$first"
