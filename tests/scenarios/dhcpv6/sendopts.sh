# sendopts, as a server receives them: a login by token, classes, a name and a URL.
# shellcheck source=/dev/null
. "$SUPPORT/ipv6-provider.bash"
wire eth0
provider_link eth0
hex() { printf %s "$1" | od -An -v -tx1 | tr -d ' \n'; }
header=$(printf %022d 0)
# answer_with TOKEN: the server delegates a prefix, and sends this token with it.
answer_with() {
	lease_out "$(prefix_pool 2001:db8:100::)" \
		"\"option-data\": [{ \"code\": 11, \"csv-format\": false, \"always-send\": true, \"data\": \"$header$(hex "$1")\" }]"
}
far python3 -S -uc 'import socket
wire = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
wire.bind(("eth0", 0x86DD))
print("listening")
while True: print(wire.recv(2000).hex())' >/run/packets &
expect "the capture runs" grep -q listening /run/packets
# sent CODE BODY: a Request had this option.
sent() { grep -Eq "^.{80}02220223.{8}03.*$(printf %04x%04x "$1" $((${#2} / 2)))$2" /run/packets; }

config <<END
config interface 'wan6'
	option device 'eth0'
	option proto 'dhcpv6'
	option reqaddress 'none'
	option verbose '7'
	list sendopts '11:$header$(hex 'fti/open "sesame" #1')'
	list sendopts 'userclass:one,two 0x10:00007ed900026869'
	list sendopts '17:00007ed90006000121'
	list sendopts '39:0103$(hex box)07$(hex example)00'
	list sendopts 'mud_url_v6:https://maker.example/#a'
	list sendopts '500:abba'
END
check "check names what cannot be sent" prints ':11: warning: sendopts: option 500 is not sent' netifd check
answer_with dhcpliveboxfr250
start
expect "it takes the prefix" is wan6 '[."ipv6-prefix"[]?.address]' '["2001:db8:100::"]'
expect "the token" sent 11 "000000................$(hex 'fti/open "sesame" #1')"
check "the user classes" sent 15 "0003$(hex one)0003$(hex two)"
check "the vendor class" sent 16 00007ed900026869
check "the name" sent 39 "0103$(hex box)07$(hex example)00"
check "the URL" sent 112 "$(hex 'https://maker.example/#a')"
grep -q "option 17 of 'sendopts' is not sent" "$LOG" || check "the vendor's options" sent 17 00007ed90006000121

answer_with 'other sesame'
ifup wan6
expect "a token that is not expected is logged" grep -q 'authentication failed' "$LOG"
config_add <<<"	option servertoken '$(hex 'other sesame')'"
reload
expect "servertoken names it" is_up wan6
{ cat /proc/[0-9]*/cmdline "$LOG"; ifstatus wan6; netifd why wan6; netifd check; } >/run/public 2>&1
check "no secret shows" not grep -aoE "sesame|$(hex sesame)|x73.x65.x73" /run/public
