# dhcpcd's hook still runs after an upgrade has moved the package, and with a full run folder.
# shellcheck source=/dev/null
. "$SUPPORT/ipv6-provider.bash"
wire eth0
provider_link eth0
advertise 'prefix 2001:db8::/64 { };'
printf '%s\n' 'config interface wan6' 'option device eth0' 'option proto dhcpv6' 'option reqprefix no' | config
mkdir -p /run/netifd && mount -t tmpfs -o size=1m,mode=755 small /run/netifd
mkdir /run/v1 && cp -a "$PROJECT"/{dist,proto-shell,protocols,package.json} /run/v1/ && ln -s "$PROJECT/node_modules" /run/v1/
ln -sf /run/v1/dist/netifd.cjs /run/bin/netifd
start
expect "the first prefix arrives" prints 2001:db8::ff:fe00:0 ip -6 address
client=$(pgrep -ox dhcpcd)
stop
mv /run/v1 /run/v2 && ln -sf /run/v2/dist/netifd.cjs /run/bin/netifd
start
advertise 'prefix 2001:db8:1::/64 { };'
expect "and another after the move" prints 2001:db8:1::ff:fe00:0 ip -6 address
check "from the same client" test "$(pgrep -ox dhcpcd)" = "$client"
(while :; do cat /dev/zero >>/run/netifd/fill; sleep 0.01; done) 2>/dev/null &
expect "the folder is full" prints '^ *0$' df --output=avail /run/netifd
advertise 'prefix 2001:db8:2::/64 { };'
expect "a third arrives all the same" prints 2001:db8:2::ff:fe00:0 ip -6 address
