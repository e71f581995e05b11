# A script that a handler's program starts may use the dialect of OpenWrt's shell, whatever /bin/sh is.
wire eth0
cat >/run/event <<'END'
#!/bin/sh
. /lib/functions.sh
. /lib/netifd/netifd-proto.sh
proto_init_update '*' 1
proto_add_ipv4_address "${1//-/.}" 24
proto_add_ipv6_route 2001:db8:9:: 48 '' '' '' '' named
proto_send_update lab
exec sleep 600
END
chmod +x /run/event
echo '77 named' >>/etc/iproute2/rt_tables
handler relay <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_relay_setup() { proto_run_command "$1" /usr/bin/env -i /run/event 192-0-2-7; }
add_protocol relay
END
printf "config interface 'lab'\n\toption device 'eth0'\n\toption proto 'relay'\n" | config
start
expect "the script reports, even with an empty environment" prints 192.0.2.7/24 ip address
expect "a table's name is looked up" prints 2001:db8:9::/48 ip -6 route show table 77
