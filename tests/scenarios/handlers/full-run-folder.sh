# With no room in the run folder, a handler gets its options and answers, and its command is adopted after a restart.
wire eth0
mkdir -p /run/netifd && mount -t tmpfs -o size=1m,mode=755 small /run/netifd
handler told <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_told_init_config() {
	renew_handler=1
	proto_config_add_string address
}
proto_told_setup() {
	proto_told_renew "$@"
	proto_run_command "$1" sleep 601
}
proto_told_renew() {
	json_get_vars address
	proto_init_update "$2" 1
	proto_add_ipv4_address "$address" "$(jsonfilter -i /run/length -e @.length)"
	proto_send_update "$1"
}
add_protocol told
END
printf '%s\n' 'config interface lab' 'option device eth0' 'option proto told' 'option address 192.0.2.7' | config
echo '{ "length": 24 }' >/run/length
start
expect "it is up" prints 192.0.2.7/24 ip address
expect "with its command" pgrep -fx '.*sleep 601'

# The filler also takes what is freed.
(while :; do cat /dev/zero >>/run/netifd/fill; sleep 0.01; done) 2>/dev/null &
filler=$!
expect "the folder is full" prints '^ *0$' df --output=avail /run/netifd
echo '{ "length": 25 }' >/run/length
ubus call network.interface.lab renew
expect "a renewal arrives" prints 192.0.2.7/25 ip address
ifdown lab
expect "the command ends" not pgrep -fx '.*sleep 601'
ifup lab
expect "it comes up anew" prints 192.0.2.7/25 ip address
expect "with a new command" pgrep -fx '.*sleep 601'

kill "$filler" && rm /run/netifd/fill
stop
start
ifdown lab
expect "the next daemon knows the command" not pgrep -fx '.*sleep 601'
