# A script that fails is named with its status, and one that prints after the daemon has gone still runs to its end.
wire eth0
static_interface lan eth0 192.0.2.1/24
echo 'exit 3' >/etc/hotplug.d/iface/10-fails
cat >/etc/hotplug.d/iface/20-slow <<'END'
touch /run/began
until [ -e /run/go ]; do sleep 0.1; done
echo "nobody reads this"
echo "$ACTION" >>/run/ended
END
start
expect "the failure is a warning" grep -Eq '"warn".*10-fails failed for ifup with status 3' "$LOG"
expect "the next script runs all the same" test -e /run/began
stop; start
touch /run/go
expect "it outlives the daemon" grep -q ifup /run/ended
ifdown lan
expect "and the next event follows it, with nothing repeated" prints '^ifup ifdown$' xargs -a /run/ended
