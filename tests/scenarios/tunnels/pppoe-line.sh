# needs: vm
# PAP with an awkward password, a chosen concentrator, IPv6CP and full-size packets, on a VLAN of a bridge; then every kind of drop.
wire eth0
modprobe -a ppp_generic ppp_async pppoe 8021q bridge
far ip link set eth0 mtu 1508
far ip link add link eth0 name eth0.7 up type vlan id 7
mkdir -p /run/isp && : >/run/isp/options
cat >/run/isp/pap-secrets <<'END'
"a b" * "\"\\ '$(x)#end\\" *
END
printf '%s\n' require-pap +ipv6 >/run/isp/pppoe-server-options
# pppoe-server's own relay stops at 1492 bytes, so its pppd is given the session in the kernel.
cat >/run/isp/pppd <<'END'
#!/bin/sh
session=${2#* -e }
shift 2
echo $$ >/run/isp/pid
exec pppd plugin rp-pppoe.so nic-eth0.7 rp_pppoe_sess "${session%% *}" "$@" mtu 1500 mru 1500
END
chmod +x /run/isp/pppd
far sh -c 'mount --bind /run/isp /etc/ppp &&
	pppoe-server -q /run/isp/pppd -I eth0.7 -L 203.0.113.1 -R 203.0.113.100 -N 8 -C north -S fibre'
config <<'END'
config device
	option name 'br-wan'
	option type 'bridge'
	list ports 'eth0'

config interface 'wan_with_long_name'
	option device 'br-wan.7'
	option proto 'pppoe'
	option pppname 'dsl'
	option username 'a b'
	option password '"\ '\''$(x)#end\'
	option ac 'north'
	option service 'fibre'
	option host_uniq 'c0ffee'
	option mtu '1500'
	option ipv6 '1'
	option keepalive '5 3'
	option pppd_options 'debug logfile /run/pppd.log'
END
wan=wan_with_long_name
session() { cat /sys/class/net/dsl/ifindex; }
is_new_session() { [ "$(session)" -gt "$last" ] && is_up $wan && reaches 203.0.113.1; }
start
expect "a session" is_up $wan
expect "with IPv4 and IPv6" is $wan '[."ipv4-address", ."ipv6-address"] | map(length)' '[1,1]'
for device in eth0 br-wan br-wan.7; do check "$device is raised" grep -qx 1508 /sys/class/net/$device/mtu; done
expect "a full-size packet crosses" reaches -M "do" -s 1472 203.0.113.1
check "the Host-Uniq tag was sent" grep -Eq 'host-uniq +c0 ff ee' /run/pppd.log
check "even a debugging log has no password" not grep -qF '$(x)' /run/pppd.log "$LOG"
ip -o monitor link dev eth0 >/run/port &

last=$(session)
kill "$(cat /run/isp/pid)"
expect "it dials again after a hang-up" is_new_session

last=$(session)
kill -KILL "$(pgrep -of '^[^ ]*pppd file')"
expect "and after pppd was killed" is_new_session

last=$(session)
server=$(pgrep -xo pppoe-server)
kill -STOP "$(cat /run/isp/pid)" "$server"
expect "a silent peer is noticed" prints 'stopped answering echo requests' status $wan .errors
kill -CONT "$server"
expect "and called again" is_new_session
check "the port was never bounced" not grep 'state DOWN' /run/port

config_edit "s/'north'/'south'\n\toption padi_attempts 1\n\toption padi_timeout 1/"
reload
expect "a missing concentrator is named" prints 'no access concentrator named south offered the service fibre' ifstatus $wan
ifdown $wan
expect "the port gets its MTU back" grep -qx 1500 /sys/class/net/eth0/mtu
