# A lease lives through a restart of the daemon, and what happens to it meanwhile is not lost.
wire eth0
dhcp_server eth0 203.0.113.1/24 203.0.113.50 --dhcp-option=6,203.0.113.53
printf "config interface 'wan'\n\toption device 'eth0'\n\toption proto 'dhcp'\n" | config
start
expect "a lease" is_up wan
client=$(dhcp_clients)

stop KILL
stop_dhcp_server
dhcp_server eth0 203.0.113.1/24 203.0.113.50 --dhcp-option=6,203.0.113.99
kill -USR1 "$client"
expect "the renewal waits for a daemon" grep -rqa 203.0.113.99 /run/netifd/channel/spool
expect "the address stays meanwhile" reaches 203.0.113.1
start
expect "the next daemon has the new resolver" is wan '."dns-server"' '["203.0.113.99"]'
check "from the same client" test "$(dhcp_clients)" = "$client"

stop KILL
kill -KILL "$client"
start
expect "a client that died meanwhile is replaced" eval 'test "$(dhcp_clients)" -gt "$client"'
expect "and has a lease" is_up wan

stop KILL
start
expect "the lease is taken over" is_up wan
ifdown wan
expect "and released on ifdown" grep -q DHCPRELEASE /run/dhcp.eth0.log
expect "no client is left" not prints . dhcp_clients
