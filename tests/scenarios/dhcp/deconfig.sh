# Hooks hear of the deconfig with which udhcpc starts, and a later one takes the lease away.
wire eth0
dhcp_server eth0 203.0.113.1/24 203.0.113.50
echo 'echo "$1" >>/run/events' >/etc/udhcpc.user
printf 'config interface wan\n\toption device eth0\n\toption proto dhcp\n' | config
start
expect "a lease" is_up wan
expect "the hook has heard of both events" prints '^deconfig bound$' paste -sd ' ' /run/events
kill -USR2 "$(cat /var/run/udhcpc-eth0.pid)"
expect "the released address goes" not prints 203.0.113.50 ip address
check "and the status says why" is wan .reason '"waiting for an offer from a DHCP server on eth0"'
