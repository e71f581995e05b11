# On a slow machine, a handler may take longer to describe itself than a scan waits. It is not called missing for that.
handler slow <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_slow_init_config() { sleep 3; proto_config_add_string colour; }
add_protocol slow
END
printf 'config interface lab\n\toption device eth0\n\toption proto slow\n\toption colour red\n' | config
check "check knows the protocol" prints 'no problems' netifd check
check "and so does proto show" prints colour netifd proto show slow

handler frozen <<<$'#!/bin/sh\nsleep 600'
config_edit 's/slow/none/; /colour/d'
check "a handler that is not needed is not waited for" prints '^/etc/config/network: no problems$' timeout 25 netifd check
