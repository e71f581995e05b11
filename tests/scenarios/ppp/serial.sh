# needs: vm
# ppp on a plain line, and 3g through a modem whose SIM card hears a wrong PIN only once.
modprobe -a ppp_generic ppp_async
mkdir /run/isp
printf '%s\n' notty silent require-chap noccp 'ms-dns 203.0.113.53' >/run/isp/options
echo 'me * "open sesame" *' >/run/isp/chap-secrets
line() { far sh -c 'mount --bind /run/isp /etc/ppp && exec python3 -S "$@"' sh "$SUPPORT/modem.py" "$@"; }
line /run/cable /dev/null pppd 203.0.113.1:203.0.113.101 &
echo 73915284 >/run/isp/pin
line /run/modem /run/isp/pin pppd 203.0.113.2:203.0.113.102 >/run/heard &
config <<'END'
config interface 'line'
	option proto 'ppp'
	option device '/run/cable'
	option username 'me'
	option password 'open sesame'
	option keepalive '0'
	option ipv6 '0'
	option metric '5'

config interface 'wan'
	option proto '3g'
	option device '/run/modem'
	option service 'umts_only'
	option apn 'internet.example'
	option pincode '11112222'
	option persist '1'
	option holdoff '0'
	option username 'me'
	option password 'open sesame'
	option keepalive '0'
	option ipv6 '0'
END
expect "the lines are laid" test -e /run/cable -a -e /run/modem
start
expect "a packet crosses the plain line" reaches -I ppp-line 203.0.113.1
expect "which is up, with the peer's name server" is line '[.up, ."dns-server"[0]]' '[true,"203.0.113.53"]'

expect "the card hears a PIN" grep -q CPIN= /run/heard
expect "its refusal keeps the interface down" is wan '[.autostart, .pending, .errors[0].code]' '[false,false,"PIN_FAILED"]'
check "the wrong PIN was tried once" test "$(grep -c CPIN= /run/heard)" = 1

config_edit s/11112222/73915284/
ifup wan
expect "a packet crosses the modem" reaches -I 3g-wan 203.0.113.2
expect "which has the default route" prints 'default via 203.0.113.2 dev 3g-wan' ip route
for command in 'AT^SYSCFG=14,2,3FFFFFFF,2,4' 'AT+CGDCONT=1,"IP","internet.example"' 'ATD*99***1#'; do
	check "the modem heard $command" grep -qxF "$command" /run/heard
done
cat /proc/[0-9]*/cmdline /proc/[0-9]*/environ "$LOG" >/run/public 2>/dev/null
check "no secret shows" not grep -aoE 'sesame|11112222|73915284' /run/public

ifdown wan
expect "ifdown ends the call" not test -e /sys/class/net/3g-wan
