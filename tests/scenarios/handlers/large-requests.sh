# What a script asks about large files is answered, from the daemon's own folder and file, and does not grow the daemon.
wire eth0
mkdir /run/conf
seq 100000 | sed 's/.*/config host\n\toption name h&/' >/run/conf/hosts
handler asker <<'END'
#!/bin/sh
. /lib/functions.sh
. ../netifd-proto.sh
init_proto "$@"
proto_asker_init_config() { renew_handler=1; }
proto_asker_setup() { proto_init_update "$2" 1 && proto_send_update "$1"; }
proto_asker_renew() {
	config_load network
	{
		uci show hosts | wc -l
		seq 300000 | jsonfilter -a -e '@[-1]'
		config_get lab mark
	} >/run/answers 2>&1
}
add_protocol asker
END
{ printf '%s\n' 'config interface lab' 'option device eth0' 'option proto asker' 'option mark running'; seq 30000 | sed 's/^/# /'; } >/run/conf/network
start -c /run/conf
expect "it is up" is_up lab
sed -i s/running/edited/ /run/conf/network
peak_mb() { awk '/^VmHWM/ { print int($2 / 1024) }' "/proc/$DAEMON/status"; }
before=$(peak_mb)
ubus call network.interface.lab renew
expect "the script has its answers" prints '^200000 300000 running$' xargs -a /run/answers
check "the daemon has not grown" test "$(peak_mb)" -le $((before + 25))
