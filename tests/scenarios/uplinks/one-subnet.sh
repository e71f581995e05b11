# Two modems with the same subnet and gateway are both probed, also under a strict rp_filter, and can share.
. "$CONFORMANCE/two-uplinks.bash"
sysctl -qw net.ipv4.conf.all.rp_filter=1
ip -n b address add 203.0.113.1/24 dev eth1
config_edit "s/198.51.100.2/203.0.113.3/; s/198.51.100.1/203.0.113.1/; s/list track_ip.*/&\n\tlist track_ip '192.0.2.2'/"
start
check "both are online" netifd wait-online
ip -n b neighbour flush all
check "the backup answers its gateway's ARP request" at b ping -c 1 -W "$PATIENCE" 203.0.113.3
check "no route or rule is refused or displaced" not grep -E 'warn|error' "$LOG"

config_edit "s/option metric '.0'/option metric '10'\n\toption weight '1'/"; reload
used() { mapfile -t asks < <(seq -f 'router tcp 192.0.2.%g 80' 10 49); [ "$(probe "${asks[@]}" | awk '{ print $5 }' | sort -u | xargs)" = "$1" ]; }
sysctl -qw net.ipv4.conf.all.rp_filter=2
expect "with one metric they share" used 'a:80 b:80'
netifd drain wan
expect "the backup does without the route to its subnet" used b:80
netifd undrain wan; netifd drain backup
expect "and so does wan" used a:80
watch_kernel
stop KILL; start; settle
check "a restart changes nothing" not kernel_changes
check "no default route is refused or displaced" not grep -E '"warn".*route default' "$LOG"
