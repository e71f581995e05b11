# After its folder in /run is deleted, the daemon has its lock and its state again, and keeps a reserve for a full disk.
wire eth0 eth1
static_interface lan eth0 192.0.2.1/24
static_interface paused eth1 198.51.100.1/24
mkdir /run/small && mount -t tmpfs -o size=512k,mode=755 small /run/small
folder=/run/small/netifd
start --run-dir $folder
expect "lan is up" is_up lan
ifdown paused
for round in 1 2; do
	check "the folder can be deleted" rm -r $folder
	expect "the state is written again, round $round" test -s $folder/state
done
check "the pid file is back" test "$(cat $folder/pid)" = "$DAEMON"
check "a second daemon is refused" prints 'already running' netifd -S --run-dir $folder
rm $folder/state
expect "the state alone comes back too" test -s $folder/state

cat /dev/zero >/run/small/fill 2>/dev/null
ubus call network add_dynamic "{\"name\": \"late\", \"proto\": \"none\", \"device\": \"eth0\", \"note\": \"$(printf %9000s '')\"}"
expect "the reserve makes room for the state" grep -q late $folder/state
expect "so that nothing is amiss" not prints 'space' netifd status

stop KILL
start --run-dir $folder
check "the next daemon knows of the ifdown" is paused .autostart false
check "and of the dynamic interface" is_up late
