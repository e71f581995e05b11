# Without a sound firewall nothing is forwarded, and a device is in its zone before it is up or has an address.
. "$CONFORMANCE/home.bash"
open() { prints sees probe "$1"; }
closed() { prints 'refused|silence' probe "$1"; }
forwarding() { [ "$(sysctl -n net.ipv4.ip_forward)" = "$1" ]; }
listen 22
sysctl -qw net.ipv4.ip_forward=1
nft=$(command -v nft)
mv "$nft" /run/nft
start
expect "without nft, forwarding goes off" forwarding 0
check "and the package is named" prints 'nothing is forwarded.*install nftables' netifd status
stop

# This one notes what the kernel had when the rules were loaded.
printf '#!/bin/bash\nip -o address show dev eth3 >>/run/early; ip -o link show dev eth3 up >>/run/early\nexec /run/nft "$@"\n' >"$nft"
chmod +x "$nft"
rm /var/lib/netifd/*.good
firewall_add <<<$'config rule\n\toption target DORP'
start
check "status says why" prints 'nothing is forwarded.*firewall has errors' netifd status
expect "the LAN can still log in" open 'pc tcp 192.0.2.1 22'
check "the outside cannot" closed 'far tcp 203.0.113.2 22'
check "nothing is forwarded, although the sysctl is on again" eval "forwarding 1 && closed 'pc tcp 203.0.113.1 22'"
firewall_edit s/DORP/DROP/ && firewall_add <<<$'\toption src wan'
config_edit "/config interface 'guest'/,\$d"
check "the mended file is taken" netifd reload
check "and forwards" open 'pc tcp 203.0.113.1 22'

static_interface guest eth3 198.51.100.1/24
: >/run/early
reload
check "the zone had the device before it was up" not grep . /run/early
check "and has it" prints 'iifname "eth3" jump input_guest' netifd firewall

nft add table inet fw4
check "a reload beside firewall4 is refused" prints 'error: firewall4 is loaded' netifd reload
expect "and status tells of it" prints 'firewall4 is loaded' netifd status
nft delete table inet fw4
expect "until it is gone" not prints firewall4 netifd status

for damage in 'flush table inet netifd' 'flush chain inet netifd forward_lan' 'add table inet netifd { flags dormant; }'; do
	nft "$damage"
	expect "the rules return after $damage" prints 'sees 203.0.113.2' probe 'pc tcp 203.0.113.1 22'
done

# The same just after the daemon's own transaction, while it is not watching.
printf '#!/bin/bash\n/run/nft "$@" || exit\n[ ! -f /run/damage ] || { /run/nft -f /run/damage && rm /run/damage; }\n' >"$nft"
for damage in 'add table inet netifd { flags dormant; }' 'chain inet netifd input { policy accept; }'; do
	echo "$damage" >/run/damage
	/run/nft flush table inet netifd
	expect "the daemon's nft is followed by $damage" test ! -f /run/damage
	expect "the table is awake" not prints dormant /run/nft list table inet netifd
	expect "and its input drops" prints 'policy drop' /run/nft list chain inet netifd input
	expect "and it forwards" prints 'sees 203.0.113.2' probe 'pc tcp 203.0.113.1 22'
done
