# needs: vm
# Handlers in OpenWrt's manner: on ./ppp.sh, on ./3g.sh, and with a pppd of their own that names /lib/netifd/ppp-up.
modprobe -a ppp_generic ppp_async
mkdir /run/isp
printf '%s\n' notty silent noauth noccp 'ms-dns 203.0.113.53' >/run/isp/options
touch /run/isp/pin{1,2} && echo 1234 >/run/isp/pin3
for number in 1 2 3; do
	far sh -c 'mount --bind /run/isp /etc/ppp && exec python3 -S "$@"' sh "$SUPPORT/modem.py" \
		"/run/line$number" "/run/isp/pin$number" pppd "203.0.113.$number:203.0.113.10$number" >/dev/null &
done
handler other <<'END'
#!/bin/sh
. /lib/functions.sh
. ../netifd-proto.sh
init_proto "$@"
INCLUDE_ONLY=1
. ./ppp.sh
. ./3g.sh

proto_gen_init_config() { no_device=1; available=1; ppp_generic_init_config; }
proto_gen_setup() {
	mtu=1400
	ppp_generic_setup "$1" /run/line1 nocrtscts ifname chosen
}
proto_gen_teardown() { ppp_generic_teardown "$@"; }

proto_own_init_config() { no_device=1; available=1; }
proto_own_setup() {
	proto_run_command "$1" pppd /run/line2 nodetach noauth noipdefault noipv6 nocrtscts usepeerdns lcp-echo-interval 0 \
		ifname "own-$1" ipparam "$1" ip-up-script /lib/netifd/ppp-up ip-down-script /lib/netifd/ppp-down
}
proto_own_teardown() { proto_notify_error "$1" "$(ppp_exitcode_tostring "$ERROR")"; proto_block_restart "$1"; }

proto_cell_init_config() { no_device=1; available=1; proto_config_add_string ipv6 keepalive pincode; }
proto_cell_setup() { dat_device=/run/line3 proto_3g_setup "$1"; }
proto_cell_teardown() { proto_3g_teardown "$1"; }
for name in gen own cell; do add_protocol $name; done
END
config <<'END'
config interface 'a'
	option proto 'gen'
	option ipv6 '0'
	option keepalive '0'

config interface 'b'
	option proto 'own'
	option metric '2'

config interface 'c'
	option proto 'cell'
	option ipv6 '0'
	option keepalive '0'
	option pincode '1234'
	option metric '3'
END
expect "the lines are laid" test -e /run/line1 -a -e /run/line2 -a -e /run/line3
start
expect "the handler's words override those of ppp_generic_setup" is a .l3_device '"chosen"'
check "and its variable sets the MTU" prints 'mtu 1400' ip link show chosen
expect "ppp-up reports for a handler's own pppd" is b '."dns-server"[0]' '"203.0.113.53"'
expect "a packet crosses that" reaches -I own-b 203.0.113.2
expect "3g.sh dials for a handler that includes it" is c .l3_device '"cell-c"'
(. /lib/netifd/netifd-proto.sh && proto_kill_command b)
expect "pppd's exit status has its name" is b '.errors[0].code' '"USER_REQUEST"'
