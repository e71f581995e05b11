# What an operator does with uplinks: drains one, pulls a cable, loses all, and lets a trial confirm itself.
. "$CONFORMANCE/two-uplinks.bash"
config_edit "s/list track_ip.*/&\n\toption track_interval '0.2'\n\toption track_up '2'/"
echo 'case $ACTION in *connected) echo "$ACTION $INTERFACE" >>/run/events ;; esac' >/etc/hotplug.d/iface/10-note
heard() { [ "$(grep "$1" /run/events | cut -d' ' -f1 | xargs)" = "$2" ]; }
defaults() { [ "$(ip route show default | grep -o 'eth. .*metric [0-9]*' | awk '{ print $1, $NF }' | xargs)" = "$1" ]; }
start
check "wait-online waits for answers" netifd wait-online wan backup
check "status says so" prints 'wan .* online$' netifd status
check "the metrics are the file's" defaults 'eth0 10 eth1 20'

check "drain" netifd drain wan
check "the backup is in use when it returns" goes_by b
check "status says why" prints 'wan .*drained' netifd status
check "the metrics say so" prints '^netifd_interface_online\{interface="wan"\} 0' netifd metrics
stop; start
check "a restart keeps it drained" defaults 'eth1 20 eth0 1000010'
check "undrain" netifd undrain wan
check "wan is in use again" goes_by a
expect "scripts have heard of each step" heard wan 'connected disconnected connected'

ip -n a link set eth0 down
expect "without a carrier it is offline" is wan '[.up, .online, .reason]' '[true,false,"offline, because eth0 has no carrier"]'
sever b
expect "when all are offline, the metrics decide" defaults 'eth0 10 eth1 20'
mend b
expect "the first to recover is used" goes_by b
ip -n a link set eth0 up
check "both are back" netifd wait-online wan backup

config_edit "s/option metric '20'/&\n\toption force_link '0'/"; reload
check "the backup is online" netifd wait-online backup
ip -n b link set eth1 down
expect "it goes down with its carrier" is backup .up false
ip -n b link set eth1 up
check "it comes back" netifd wait-online backup
check "but not at its first answer" prints 'up: offline, because it lost its carrier' sh -c 'netifd why backup | tail -2'

cp /etc/config/network /run/good
config_edit "s/203.0.113.1'/203.0.113.9'/"
check "a trial with a wrong gateway fails" not netifd try --until-online --timeout=$((3 * SLOW))
expect "and is undone" cmp /etc/config/network /run/good
check "wan comes back" netifd wait-online wan
config_edit "s/metric '10'/metric '11'/"
check "a sound trial confirms itself" netifd try --until-online
check "and stays" defaults 'eth0 11 eth1 20'
check "with nothing left to confirm" not netifd confirm

# Nobody has 198.18.0.1 at first, so these trials wait.
config_edit s/192.0.2.1/198.18.0.1/
cp /etc/config/network /run/draft
env --default-signal=INT netifd try --until-online >/run/try &
expect "the trial waits" grep -q 'On trial' /run/try
kill -INT $!; wait $!
check "Ctrl-C ends it" test $? = 1
check "and undoes it" not grep -q 198.18.0.1 /etc/config/network
check "both are back again" netifd wait-online wan backup
netifd try --until-online --timeout="$PATIENCE" --json /run/draft >/run/try &
expect "the next one waits" prints 'on trial' netifd status
ifup backup
for provider in a b; do ip -n $provider route add local 198.18.0.1 dev lo; done
wait $!
check "an ifup meanwhile does not keep it from confirming" test $? = 0
check "the log knows who ran it" prints 'try, by root' sh -c "grep '(try' $LOG | tail -1"
