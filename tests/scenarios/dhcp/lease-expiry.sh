# The metric of a lease's end outlasts a restart of the daemon, and moves with a renewal.
wire eth1
dhcp_server eth1 198.51.100.1/24 198.51.100.50
printf 'config interface wan\n\toption device eth1\n\toption proto dhcp\n' | config
start
expect "wan is up" is_up wan
expiry() { netifd metrics | awk '/^netifd_interface_lease_expiry/ { print $2 }'; }
ends_between() { [ "$(expiry)" -ge "$1" ] && [ "$(expiry)" -le "$2" ]; }
first=$(expiry)
check "the lease ends within the hour" ends_between $(($(date +%s) + 3500)) $(($(date +%s) + 3601))
stop
pause 3
start
check "a restart does not move its end" ends_between $((first - 1)) $((first + 1))
ubus call network.interface.wan renew
expect "a renewal does" ends_between $((first + 2)) $((first + 600))
