# What the options make the client send and keep, and the reason while it waits.
wire eth0 eth1
config <<'END'
config globals
	option dhcp_default_duid '00:04:aa:bb'

config interface 'wan'
	option device 'eth0'
	option proto 'dhcp'
	option timeout '1'
	option hostname '*'
	option norelease '1'
	option broadcast '1'
	option zone 'outside'
	option reqopts 'timezone 9'
	option sendopts '60:61636d65 0x4d:03616263'
	option customroutes '198.51.100.0/25 198.51.100.200'

config interface 'second'
	option device 'eth1'
	option proto 'dhcp'
	option ipaddr '192.0.2.77'
	option clientid 'not hexadecimal'
	option sendclientid 'auto'
	option classlessroute '0'
	option metric '5'
END
start
expect "it says what it waits for" prints 'waiting for an offer from a DHCP server on eth0' ifstatus wan
dhcp_server eth0 203.0.113.1/24 203.0.113.50 --dhcp-option=2,3600 --dhcp-option=3,198.51.100.254
dhcp_server eth1 192.0.2.1/24 192.0.2.50 --dhcp-range=192.0.2.60,192.0.2.90,1h --dhcp-option=121,198.51.100.128/26,192.0.2.9
expect "a lease" is_up wan
expect "another" is_up second
sent() { grep -Eq "$1" /run/dhcp.eth0.log; }
check "the vendor class of sendopts is the only one" sent 'vendor class: acme$'
check "the user class is sent" sent 'user class: abc'
check "the answer is a broadcast" sent 'broadcast response'
check "no host name is sent" not sent 'client provides name'
expect "the client id is made of the DUID" prints ' ff(:..){4}:00:04:aa:bb$' cat /run/leases.eth0.203.0.113.50
check "a requested option and the zone are in the data" is wan '.data | [.timezone, .zone]' '[3600,"outside"]'
expect "a gateway outside the subnet is on the link" prints '^198.51.100.254 dev eth0' ip route
for target in default 198.51.100.0/25 198.51.100.200; do
	expect "$target goes through it" prints "^$target via 198.51.100.254" ip route
done
check "the wanted address is given" is second '."ipv4-address"[0].address' '"192.0.2.77"'
check "classless routes are not asked for" not prints 198.51.100.128 ip route
check "a bad client id is named" grep -q "ignoring clientid 'not hexadecimal'" "$LOG"

ifdown wan
ifdown second
expect "the clients end" not prints . dhcp_clients
expect "a lease is released" grep -q DHCPRELEASE /run/dhcp.eth1.log
check "but not with norelease" not sent DHCPRELEASE
