# needs: vm
# pppd's scripts still run after an upgrade has moved the package, and it dials again with a full run folder.
wire eth0
pppoe_server eth0 line secret
printf '%s\n' 'config interface wan' 'option device eth0' 'option proto pppoe' 'option ipv6 0' \
	'option username line' 'option password secret' | config
mkdir -p /etc/ppp/ip-down.d
printf '%s\n' '#!/bin/sh' 'touch /run/went-down' >/etc/ppp/ip-down.d/note && chmod +x /etc/ppp/ip-down.d/note
mkdir -p /run/netifd && mount -t tmpfs -o size=1m,mode=755 small /run/netifd
mkdir /run/v1 && cp -a "$PROJECT"/{dist,proto-shell,protocols,package.json} /run/v1/ && ln -s "$PROJECT/node_modules" /run/v1/
ln -sf /run/v1/dist/netifd.cjs /run/bin/netifd
start
expect "a session" is_up wan
stop
mv /run/v1 /run/v2 && ln -sf /run/v2/dist/netifd.cjs /run/bin/netifd
start
expect "it lives on" reaches 203.0.113.1
check "without a break" test ! -e /run/went-down
ifdown wan
expect "its hook runs" test -e /run/went-down
expect "the session's folder goes" test ! -e /run/netifd/sessions/wan

rm -f /run/netifd/reserve
(while :; do cat /dev/zero >>/run/netifd/fill; pause 1; done) 2>/dev/null &
expect "the folder is full" prints '^ *0$' df --output=avail /run/netifd
ifup wan
expect "another session" is_up wan
check "with its files elsewhere" prints netifd- ls /dev/shm
ifdown wan
expect "nothing is left of it" not prints . ls /dev/shm
