# needs: vm
# With `demand`, traffic makes the call, and the device waits for more after an idle link is hung up.
wire eth0
pppoe_server eth0 line secret
config <<'END'
config interface 'wan'
	option device 'eth0'
	option proto 'pppoe'
	option username 'line'
	option password 'secret'
	option demand '8'
	option holdoff '1'
END
in_session() { far ip link show ppp0; }
start
expect "the device waits" is_up wan
expect "with a default route" prints '^default dev pppoe-wan' ip route
check "and has not called" not in_session
expect "traffic makes it call" reaches 203.0.113.1
expect "the status has the real address" is wan '[."ipv4-address"[].address]' '["203.0.113.100"]'
expect "an idle link is hung up" not in_session
check "while the interface stays up" is_up wan
expect "and calls again" reaches 203.0.113.1
