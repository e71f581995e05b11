# Two modems with the same subnet and gateway are both probed, also under a strict rp_filter.
. "$CONFORMANCE/two-uplinks.bash"
sysctl -qw net.ipv4.conf.all.rp_filter=1
ip -n b address add 203.0.113.1/24 dev eth1
config_edit "s/198.51.100.2/203.0.113.3/; s/198.51.100.1/203.0.113.1/; s/list track_ip.*/&\n\tlist track_ip '192.0.2.2'/"
start
check "both are online" netifd wait-online
ip -n b neighbour flush all
check "the backup answers its gateway's ARP request" at b ping -c 1 -W "$PATIENCE" 203.0.113.3
check "no route or rule is refused or displaced" not grep -E 'warn|error' "$LOG"
