# needs: vm
# l2tp, pptp and pppossh to a server behind a gateway; a refused login and an unknown host key are explained.
modprobe -a ppp_generic ppp_async ppp_mppe l2tp_ppp
wire eth0
far ip address add 192.0.2.1/24 dev eth0
far ip address add 198.51.100.9/32 dev lo
echo '198.51.100.9 vpn.example' >>/etc/hosts

mkdir -p /run/isp /run/home/.ssh && : >/run/isp/options
echo 'me * "open sesame" *' >/run/isp/chap-secrets
printf '%s\n' require-chap silent noccp >/run/isp/l2tp
printf '%s\n' require-mschap-v2 require-mppe-128 'lcp-max-configure 60' >/run/isp/pptp
printf '%s\n' '[global]' 'listen-addr = 198.51.100.9' '[lns default]' 'local ip = 203.0.113.1' \
	'ip range = 203.0.113.101-203.0.113.109' 'pppoptfile = /run/isp/l2tp' >/run/isp/xl2tpd.conf
printf '%s\n' 'option /run/isp/pptp' 'localip 203.0.113.2' 'remoteip 203.0.113.111-119' 'stimeout 120' >/run/isp/pptpd.conf
sed -i '/^root:/s|:/root:|:/run/home:|' /etc/passwd
ssh-keygen -q -t ed25519 -N '' -f /run/key && cp /run/key.pub /run/home/.ssh/authorized_keys
dropbearkey -t ed25519 -f /run/isp/host-key | sed -n 's/^ssh-ed25519/[vpn.example]:2222 &/p' >/run/known-hosts
serve() { far sh -c 'mount --bind /run/isp /etc/ppp && exec "$@"' sh "$@" >>/run/isp/log 2>&1; }
serve xl2tpd -D -c /run/isp/xl2tpd.conf -p /run/isp/xl2tpd.pid -C /run/isp/control &
serve pptpd --fg -c /run/isp/pptpd.conf -p /run/isp/pptpd.pid &
serve dropbear -F -E -s -r /run/isp/host-key -p 198.51.100.9:2222 -P /run/isp/dropbear.pid &

static_interface wan eth0 192.0.2.2/24 gateway 192.0.2.1
config_add <<'END'
config interface 'a'
	option proto 'l2tp'
	option server '198.51.100.9'
	option username 'me'
	option password 'open barley'
	option authfail '1'
	option keepalive '30'

config interface 'b'
	option proto 'pptp'
	option server 'vpn.example'
	option username 'me'
	option password 'open sesame'
	option keepalive '0'
	option ipv6 '0'
	option defaultroute '0'
	option pppd_options 'mppe required,no40,no56'

config interface 'c'
	option proto 'pppossh'
	option server 'vpn.example'
	option port '2222'
	option sshuser 'root'
	list identity '/run/key'
	option ssh_options '-o "UserKnownHostsFile /run/trusted"'
	option ipaddr '203.0.113.121'
	option peeraddr '203.0.113.3'
	option peer_pppd_options 'noccp'
	option keepalive '0'
	option ipv6 '0'
	option defaultroute '0'
END
start
expect "ssh refuses an unknown server" grep -q 'ssh: Host key verification failed' "$LOG"
expect "and the status says so" prints 'no connection to vpn.example: Host key verification failed' status c .errors
cp /run/known-hosts /run/trusted

expect "a packet crosses pptp" reaches -I pptp-b 203.0.113.2
expect "encrypted" grep -q 'MPPE 128-bit stateless' "$LOG"

expect "a refused login keeps l2tp down" is a '[.autostart, .pending, .errors[0].code]' '[false,false,"AUTH_TOPEER_FAILED"]'
config_edit s/barley/sesame/
ifup a
expect "l2tp takes the default route" prints 'default via 203.0.113.1 dev l2tp-a' ip route
check "but not the way to its server" prints 'via 192.0.2.1 dev eth0' ip route get 198.51.100.9
expect "a packet crosses l2tp" reaches -I l2tp-a 203.0.113.1
expect "a packet crosses pppossh" reaches -I pppossh-c 203.0.113.3
cat /proc/[0-9]*/cmdline /proc/[0-9]*/environ "$LOG" >/run/public 2>/dev/null
check "no secret shows" not grep -aoE 'sesame|barley' /run/public

ifdown wan
expect "the tunnels go with their uplink" not prints 'l2tp-a|pptp-b|pppossh-c' ip link
expect "and leave no program behind" not pgrep -f 'pppd file|pppd.options|^xl2tpd -D -c xl2tpd|^pptp |^ssh '
