# openconnect against ocserv, one router away: routes, traffic, secrets, and the ways to fail.
wire eth0
far ip address add 192.0.2.1/24 dev eth0
far ip address add 198.51.100.9/32 dev lo
echo '198.51.100.9 vpn.example' >>/etc/hosts
cd /run || exit
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=vpn.example \
	-addext subjectAltName=DNS:vpn.example -keyout server.key -out server.pem 2>/dev/null
printf 'user:*:%s\n' "$(openssl passwd -5 'pa$s "word')" >passwords
cat >ocserv.conf <<'END'
auth = "plain[passwd=/run/passwords]"
listen-host = 198.51.100.9
tcp-port = 443
udp-port = 443
socket-file = /run/ocserv-socket
run-as-user = nobody
run-as-group = daemon
server-cert = /run/server.pem
server-key = /run/server.key
max-ban-score = 0
device = vpns
ipv4-network = 203.0.113.0/24
ipv6-network = 2001:db8:7::/64
dns = 203.0.113.53
default-domain = office.example
END
ip netns exec far ocserv -f -d 1 -c /run/ocserv.conf >ocserv.log 2>&1 &
expect "ocserv listens" prints ':443 ' far ss -Hltn
login() {
	printf '%s\n' "config interface 'wan'" "option device 'eth0'" "option proto 'static'" "option ipaddr '192.0.2.2/24'" \
		"option gateway '192.0.2.1'" "config interface 'office'" "option proto 'openconnect'" "option username 'user'" \
		"${@/#/option }" | config
	if [ -z "$DAEMON" ]; then start; else reload; fi
}
errors='[.errors[]?.code]'
password="password 'pa\$s \"word'"

login "server vpn.example" "$password"
expect "an unknown server is refused" is office "$errors" '["CERTIFICATE_REFUSED"]'

mkdir -p /etc/openconnect/post-connect.d
cp server.pem /etc/openconnect/ca-vpn-office.pem
echo 'echo "$INTERFACE $TUNDEV" >/run/hook' >/etc/openconnect/post-connect.d/note
login "uri 'https://vpn.example/?hidden-key'" "$password"
expect "it is up" is office '[.up, .l3_device, ."dns-server", ."dns-search"]' '[true,"vpn-office",["203.0.113.53"],["office.example"]]'
check "the default route leads into the tunnel" prints 'dev vpn-office' ip route get 198.51.100.77
check "the server is reached outside it" prints 'via 192.0.2.1 dev eth0' ip route get 198.51.100.9
expect "IPv4 crosses" reaches 203.0.113.1
check "it has IPv6" prints 2001:db8:7: ip -6 address show vpn-office
expect "the user's hook has run" grep -qx 'office vpn-office' /run/hook
cat /proc/[0-9]*/{cmdline,environ} >/run/public 2>/dev/null # A process may end meanwhile.
check "no secret is in a command line, environment, status or log" \
	not grep -qaE 's "word|hidden-key' /run/public "$LOG" <(ifstatus office)

client=$(pgrep -of '^openconnect --config')
stop KILL
start
check "it outlasts the daemon" test "$(pgrep -f '^openconnect --config')" = "$client"
check "and is still up" is_up office

ifdown office
expect "the uplink has its default route back" prints 'default via 192.0.2.1' ip route
expect "the device has gone" not ip link show vpn-office

rm /etc/openconnect/ca-vpn-office.pem
pin=pin-sha256:$(openssl pkey -in server.key -pubout -outform der | openssl dgst -sha256 -binary | base64)
login "server vpn.example" "serverhash $pin" "password wrong" "interface wan"
ifup office
expect "a wrong password is named" is office "$errors" '["AUTH_FAILED"]'

echo 'pa$s "word' >token
login "server vpn.example" "serverhash $pin" "token_mode script" "token_script 'cat /run/token'" "interface wan" "defaultroute 0"
expect "a fingerprint and a script's password will do" is_up office
check "defaultroute 0 leaves the uplink's" prints 'via 192.0.2.1' ip route get 198.51.100.77
ifdown wan
expect "it goes with its uplink" is office .state '"waiting"'

rm /usr/sbin/openconnect
ifup wan
expect "a missing program names its package" prints 'install the package openconnect' status office .errors
