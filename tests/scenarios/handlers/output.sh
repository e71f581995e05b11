# The VPN of docs/handlers.md reads its client's output and hears of its exit, also while no daemon runs.
mkdir /tmp/author && cd /tmp/author && netifd install >/dev/null && netifd proto new --typescript first >/dev/null
example handlers dialer.mts >./dialer.mts
ln -s "$PROJECT/node_modules" .
check "the example compiles" node_modules/.bin/tsc --skipLibCheck
example handlers dialer-client >/usr/local/bin/dialer-client && chmod +x /usr/local/bin/dialer-client
check "it passes with the page's client" netifd proto test dialer.mjs server=198.51.100.9 password=secret
cp dialer.mjs /lib/netifd/proto/

# The client prints what the scenario writes to /run/server, and exits when it is told to.
mkfifo /run/server && exec 9<>/run/server
cat >/usr/local/bin/dialer-client <<'END'
#!/bin/bash
[ "$(cat "$3")" = 'open sesame' ] || exit 2
echo $$ >>/run/starts
trap 'ip link delete "$2"' EXIT
ip link add "$2" type veth peer name "far-$2" && ip link set "far-$2" up
while read -r line; do
	case $line in flood) seq 5000 ;; exit*) $line ;; *) echo "$line" ;; esac
	echo "$line" >/run/said
done </run/server
END
say() { echo "$1" >&9; }
has() { is vpn '[."ipv4-address"[0].address, ."dns-server"[0]]' "[\"$1\",\"$2\"]"; }

wire eth0
static_interface wan eth0 203.0.113.2/24 gateway 203.0.113.1
config_add <<'END'
config interface 'vpn'
	option proto 'dialer'
	option server '198.51.100.9'
	option password 'open sesame'
	option mtu '1400'
END
start
say flood && say 'address 192.0.2.7/24' && say 'dns 192.0.2.53'
expect "the lines become a report, even after more than the log takes" has 192.0.2.7 192.0.2.53
check "the device has the interface's MTU" prints 'mtu 1400' ip link show vpn-vpn

stop KILL
say 'address 192.0.2.8/24'
expect "the client speaks while no daemon runs" grep -q 192.0.2.8 /run/said
start
expect "the next daemon reads that" has 192.0.2.8 192.0.2.53
say 'dns 192.0.2.54'
expect "and all that follows" has 192.0.2.8 192.0.2.54
check "from the same client" test "$(wc -l </run/starts)" = 1

say 'exit 1'
expect "a client that exits is started again" prints '^2$' grep -c . /run/starts
say 'address 192.0.2.9/24' && say 'dns 192.0.2.53'
expect "and is read again" has 192.0.2.9 192.0.2.53

stop
say 'exit 2'
expect "the client exits while no daemon runs" not test -e /sys/class/net/vpn-vpn
start
expect "the next daemon hears of that" is vpn '[.autostart, .errors[0].code]' '[false,"AUTH_FAILED"]'
