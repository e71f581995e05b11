# What each flag of a shell handler does.
wire eth0
handler flags <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
own_link() {
	[ -e "/sys/class/net/$1" ] || ip link add "$1" type veth peer name "$1-end"
	ip link set "$1-end" up
	proto_init_update "$1" 1
	proto_send_update "$1"
}
proto_eager_init_config() { available=1; }
proto_eager_setup() { own_link "$1"; }
proto_modem_init_config() { no_device=1; }
proto_modem_setup() { own_link "$1"; }
proto_watchful_init_config() { no_device=1; available=1; teardown_on_l3_link_down=1; }
proto_watchful_setup() { echo >>/run/watchful; own_link "$1"; }
proto_patient_init_config() { no_proto_task=1; }
proto_patient_setup() { echo >>/run/patient; }
proto_patient_restart() { echo "$1 $2" >/run/restarted; }
proto_terse_init_config() { lasterror=1; }
proto_terse_setup() { proto_notify_error "$1" FIRST; proto_notify_error "$1" SECOND detail; proto_block_restart "$1"; }
for name in eager modem watchful patient terse; do add_protocol $name; done
END
section() { printf "config interface '%s'\n\toption proto '%s'\n%b" "$1" "$2" "${3:+\\toption device $3\\n}"; }
{
	section eager eager
	section missing eager eth9
	section modem modem
	section watchful watchful
	section patient patient eth0
	section terse terse eth0
} | config
script() { dash -c ". /lib/netifd/netifd-proto.sh; $1"; }
start
expect "available alone needs no device" is_up eager
expect "but one that is named" is missing '.errors[0].code' '"DEVICE_CLAIM_FAILED"'

check "no_device alone waits" is modem '[.available, .errors[0].code]' '[false,"NO_DEVICE"]'
check "for a script" script 'proto_set_available modem 1'
expect "that says when to start" is_up modem
check "and" script 'proto_set_available modem 0'
expect "when to stop" not is_up modem

expect "a link of its own" is_up watchful
ip link set watchful-end down
expect "teardown_on_l3_link_down starts over" eval 'test "$(wc -l </run/watchful)" -ge 2'

expect "no_proto_task is set up" test -e /run/patient
check "and takes a later update" script 'proto_init_update "*" 1; proto_send_update patient'
expect "which brings it up" is_up patient
ubus call network.interface.patient restart
expect "restart has a function of its own" grep -qx 'patient eth0' /run/restarted
check "all in one session" test "$(wc -l </run/patient)" = 1

expect "lasterror shows one error" is terse '[.errors[] | [.code, .data]]' '[["SECOND",["detail"]]]'
