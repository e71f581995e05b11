# Partial loss moves nothing. A dead uplink takes its masqueraded connections with it, and no others.
wire eth2
host pc eth2 198.18.0.2/24 198.18.0.1
. "$CONFORMANCE/two-uplinks.bash"
config_edit "s/list track_ip.*/&\n\toption track_interval '0.1'\n\toption track_timeout '0.5'/"
static_interface lan eth2 198.18.0.1/24
sysctl -qw net.ipv4.ip_forward=1
nft 'add table ip nat; add chain ip nat out { type nat hook postrouting priority 100; }; add rule ip nat out ip saddr 198.18.0.2 masquerade'
tracked() { prints "$1" conntrack -L -p udp; }
start
check "both are online" netifd wait-online
probe 'pc udp 192.0.2.9 80' 'pc udp 198.51.100.1 80' 'router udp 192.0.2.8 80' >/dev/null
check "the PC's connection is masqueraded to wan" tracked 'src=198.18.0.2 dst=192.0.2.9 .* dst=203.0.113.2 '

at a nft 'add table ip loss; add chain ip loss in { type filter hook input priority 0; }; add rule ip loss in icmp type echo-request numgen inc mod 3 != 0 drop'
expect "two lost probes of three show in the status" is wan '.tracking.loss >= 50' true
check "but wan has never been offline" not grep offline "$LOG"

probe 'pc udp 192.0.2.9 80' 'pc udp 198.51.100.1 80' 'router udp 192.0.2.8 80' >/dev/null
sever a
expect "the connection by wan is flushed" not tracked 'dst=192.0.2.9 '
check "the one by the backup stays" tracked 'dst=198.51.100.1 '
check "and so does the router's own" tracked 'dst=192.0.2.8 '
check "the PC gets through the backup" prints ': b:80 ' probe 'pc udp 192.0.2.9 80'
