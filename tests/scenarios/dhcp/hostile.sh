# What a server sends stays text in the status, the resolver file and the hooks.
wire eth0
hex() { printf %b "$1" | od -An -v -tx1 | xargs | tr ' ' :; }
trap='$(touch /run/ran) `touch /run/ran`; "\\ * \nnameserver 192.0.2.66'
dhcp_server eth0 203.0.113.1/24 203.0.113.50 --dhcp-option=6,203.0.113.53 \
	--dhcp-option-force=56,"$(hex "$trap")" --dhcp-option=15,'"$(touch /run/ran) *"'
mkdir /etc/udhcpc.user.d
echo '[[ "$1" == bound ]] && printf "%s %s" "$INTERFACE" "$message" >/run/hook' >/etc/udhcpc.user.d/note
printf "config interface 'wan'\n\toption device 'eth0'\n\toption proto 'dhcp'\n" | config
start
expect "a lease" is_up wan
check "the message is in the data as it was sent" test "$(ifstatus wan | jq -r .data.message)" = "$(printf %b "$trap")"
expect "and reaches a hook" eval 'test "$(cat /run/hook)" = "wan $(printf %b "$trap")"'
expect "the resolver file has the server" grep -q 203.0.113.53 /run/resolv.auto
check "and no other" not grep -q 192.0.2.66 /run/resolv.auto
check "no pattern was expanded" not grep -q '\.sh' /run/resolv.auto
check "nothing ran" test ! -e /run/ran
