# Handlers that are broken, hang or flood harm only their own interfaces, whose status says why.
wire eth0
shell_handler() { handler "$1" < <(printf '#!/bin/sh\n. ../netifd-proto.sh\ninit_proto "$@"\n%s\nadd_protocol %s\n' "$2" "$1"); }
shell_handler garbled 'if then'
shell_handler frozen 'sleep 601'
shell_handler noisy 'proto_noisy_setup() { yes "never ending" >&2; }'
shell_handler deaf 'proto_deaf_setup() { trap "" TERM; sleep 602 & wait; }
proto_deaf_teardown() { trap "" TERM; sleep 603 & wait; }'
shell_handler stubborn 'proto_stubborn_setup() { proto_run_command "$1" sh -c "trap \"\" TERM; sleep 604 & wait"; }'
echo 'throw new Error("no such modem");' >/lib/netifd/proto/throwing.mjs
echo 'for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);' >/lib/netifd/proto/waiting.mjs
echo 'process.exit(0);' >/lib/netifd/proto/quitting.mjs
echo 'export default { name: "shapeless" };' >/lib/netifd/proto/shapeless.mjs
for name in garbled frozen noisy deaf stubborn throwing waiting quitting shapeless; do
	printf "config interface '%s'\n\toption device 'eth0'\n\toption proto '%s'\n" $name $name
done | config
config_add <<'END'
config interface 'lan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '192.0.2.1/24'
END
sleeping() { pgrep -f "^sleep $1\$"; }
start
expect "the sound interface is up" is_up lan
expect "a syntax error is quoted" prints 'garbled.sh.*syntax error' ifstatus garbled
expect "a hanging description is named" prints 'frozen.sh.*(hangs|did not describe)' ifstatus frozen
expect "a module's exception is quoted" prints 'throwing.mjs.*no such modem' ifstatus throwing
expect "a module that never loads is named" prints 'waiting.mjs.*(hangs|did not describe)' ifstatus waiting
expect "and one that exits" prints 'quitting.mjs.*ends the process' ifstatus quitting
expect "a module that is no protocol is explained" prints "has no function 'setup'" ifstatus shapeless

expect "the flood reaches the log" grep -q 'never ending' "$LOG"
expect "but is cut down" grep -q 'too much output' "$LOG"
check "and the daemon answers meanwhile" is_up lan

expect "the deaf setup runs" sleeping 602
expect "the stubborn command runs" sleeping 604
for name in noisy deaf stubborn; do ifdown $name; done
expect "the flood ends" not pgrep -x yes
expect "an interrupted setup ends with its children" not sleeping 602
expect "a command that ignores SIGTERM ends with its children" not sleeping 604
expect "a hanging teardown is cut short" grep -q 'teardown of deaf.sh takes too long' "$LOG"
expect "with its children" not sleeping 603
ifup deaf
expect "and the interface can start again" sleeping 602
