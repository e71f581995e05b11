# Peers by name: lookups that hang hold up nothing, one reachable address is enough, and a restart needs no name server.
wire eth0
far ip address add 203.0.113.1/24 dev eth0
far ip link add vx up type vxlan id 1 remote 203.0.113.2 dstport 4789
far ip address add 192.0.2.2/24 dev vx
printf 'nameserver 203.0.113.1\nsearch site.example\n' >/etc/resolv.conf
printf '198.51.100.1 peer.site.example\n203.0.113.1 peer.site.example\n' >/run/names
# Questions about slow.example go on to an address that nobody has.
far dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --addn-hosts=/run/names --local=/site.example/ \
	--server=/slow.example/203.0.113.99 --user=root --pid-file=/run/dnsmasq.pid || fail "no name server"
tunnel() { printf 'config interface %s\n\toption proto vxlan\n\toption peeraddr %s\n\toption vid %s\n' "$@"; }
static_interface wan eth0 203.0.113.2/24
for number in $(seq 10 29); do tunnel "slow$number" "$number.slow.example" "$number"; done | config_add
{ tunnel late late.site.example 2 && tunnel good peer 1 && printf '\tlist addresses 192.0.2.1/24\n'; } | config_add
start
# Behind twenty lookups that each wait for a timeout, this one would take minutes.
PATIENCE=30 expect "the address with a route is used" reaches 192.0.2.2
expect "an unknown name is reported" prints 'PEER_RESOLVE_FAIL.*late.site.example: it has no IPv4 address' status late .errors
expect "and so is a silent server" prints 'does not answer' status slow10 .errors

echo '203.0.113.7 late.site.example' >>/run/names
kill -HUP "$(cat /run/dnsmasq.pid)"
expect "the name is tried again" prints 'remote 203.0.113.7' ip -d link show late
expect "and its error goes" is late .errors null

kill "$(cat /run/dnsmasq.pid)"
watch_kernel
stop KILL
start
expect "the lookups of the new daemon have ended" prints PEER_RESOLVE_FAIL status slow29 .errors
check "the tunnel is up" is_up good
check "and the kernel saw no change" not kernel_changes

config_edit 's/peeraddr peer$/peeraddr other.site.example/'
reload
expect "a new name that does not resolve ends the tunnel to the old peer" not ip link show good
