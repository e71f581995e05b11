# Forwarding goes on without the uplink losing the kernel's router advertisements, and all is restored afterwards.
. "$CONFORMANCE/home.bash"
sysctls() { sysctl -n net.ipv6.conf.{all.forwarding,eth0.accept_ra,br-lan.accept_ra} | xargs; }
has_router() { prints 'dev eth0 proto ra' ip -6 route show default; }
config_edit -e /manage/d -e "/2001:db8::/d"
far sysctl -qw net.ipv6.conf.all.forwarding=1
echo 'interface eth0 { AdvSendAdvert on; MaxRtrAdvInterval 4; MinRtrAdvInterval 3; prefix 2001:db8::/64 {}; };' >/run/radvd.conf
start
far radvd -C /run/radvd.conf -p /run/radvd.pid
expect "the kernel hears the provider" has_router
config_edit "/config globals/a\\\tlist manage 'firewall'"
firewall_add <<<$'\tlist icmp_type router-advertisement'
reload
check "only the uplink listens on" prints '^1 2 1$' sysctls
check "and has kept its route" has_router
stop KILL; start; settle
check "a restart changes nothing" eval "prints '^1 2 1\$' sysctls && has_router"
ip -6 route flush default
expect "advertisements are still heard" has_router
stop; start --teardown-on-exit; settle; stop
check "a teardown restores the sysctls" prints '^0 1$' eval 'sysctl -n net.ipv6.conf.{all.forwarding,eth0.accept_ra} | xargs'
check "and removes the table" not prints netifd nft list tables
