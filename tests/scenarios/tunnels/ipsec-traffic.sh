# needs: vm
# Packets cross vti, vti6 and xfrm in ESP. Fixed keys stand in for an IPsec daemon.
wire eth0
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth0
address add 2001:db8::1/64 dev eth0
address add 2001:db8::11/64 dev eth0
link add name a up type vti local 203.0.113.1 remote 203.0.113.2 key 1
link add name b up type vti6 local 2001:db8::1 remote 2001:db8::2 key 2
link add name c up type xfrm dev eth0 if_id 3
address add 192.0.2.2/30 dev a
address add 2001:db8:b::2/64 dev b
address add 192.0.2.6/30 dev c
END
# association HERE THERE NUMBER TAG ANY: the commands that protect what has this mark or if_id.
association() {
	local cipher
	cipher="proto esp spi $((256 + $3)) reqid $3 mode tunnel aead rfc4106(gcm(aes)) 0x$(printf '%040d' "$3") 128"
	echo "xfrm state add src $1 dst $2 $cipher $4 $3"
	echo "xfrm state add src $2 dst $1 $cipher $4 $3"
	echo "xfrm policy add src $5 dst $5 dir out $4 $3 tmpl src $1 dst $2 proto esp reqid $3 mode tunnel"
	echo "xfrm policy add src $5 dst $5 dir in $4 $3 tmpl src $2 dst $1 proto esp reqid $3 mode tunnel"
}
associations() {
	association "203.0.113.$1" "203.0.113.$2" 1 mark 0.0.0.0/0
	association "2001:db8::$1" "2001:db8::$2" 2 mark ::/0
	# Addresses of its own, for vti6 takes all that passes between its ends.
	association "2001:db8::1$1" "2001:db8::1$2" 3 if_id 0.0.0.0/0 | sed '/state/s/$/ flag af-unspec/'
}
check "this end takes its keys" ip -batch <(associations 2 1)
check "and so does the other" far ip -batch <(associations 1 2)
config <<'END'
config interface 'wan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '203.0.113.2/24'
	list ip6addr '2001:db8::2/64'
	list ip6addr '2001:db8::12/64'

config interface 'a'
	option proto 'vti'
	option peeraddr '203.0.113.1'
	option ikey '9'
	option okey '9'
	list addresses '192.0.2.1/30'

config interface 'b'
	option proto 'vtiv6'
	option peer6addr '2001:db8::1'
	option ikey '2'
	option okey '2'
	list addresses '2001:db8:b::1/64'

config interface 'c'
	option proto 'xfrm'
	option ifid '8'
	list addresses '192.0.2.5/30'
END
indexes() { cat /sys/class/net/{vti-a,c}/ifindex; }
start
expect "traffic crosses vti6" reaches 2001:db8:b::2
settle
check "none crosses vti with the wrong mark" not reaches 192.0.2.2
check "nor xfrm with the wrong number" not reaches 192.0.2.6
before=$(indexes)
config_edit "s/'9'/1/; s/'8'/3/"
reload
expect "traffic crosses vti" reaches 192.0.2.2
expect "traffic crosses xfrm" reaches 192.0.2.6
check "on the same links" test "$(indexes)" = "$before"
