# Connections, counters and what others add to a set outlast edits, and a reload ends as a start does.
. "$CONFORMANCE/home.bash"
open() { prints sees probe "$1"; }
closed() { prints 'refused|silence' probe "$1"; }
rules() { nft --stateless list table inet netifd | tr -d '\t' | grep . | sort; }
as_after_a_start() {
	rules >/run/reloaded && stop && nft flush ruleset && start && settle
	check "$1 ends as a start does" diff /run/reloaded <(rules)
}
cp /etc/config/firewall /run/plain
firewall_add <<'END'
config ipset
	option name 'friends'
	list match 'src_net'
	list entry '198.18.0.0/24'

config rule
	option name 'Friends'
	option src 'wan'
	option ipset 'friends'
	option target 'ACCEPT'
END
wire eth4
listen 22
start
expect "a stranger is shut out" closed 'far tcp 203.0.113.2 22'
nft add element inet netifd friends '{ 203.0.113.1 }'
expect "until a program adds it to the set" open 'far tcp 203.0.113.2 22'
config_edit "s/'eth3'/'eth4'/"; reload
check "the hit is counted, over an interface event" prints '^Friends +1 +60$' netifd firewall --counters
stop KILL; start; settle
check "the entry outlasts that, and a restart" open 'far tcp 203.0.113.2 22'
nft delete element inet netifd friends '{ 198.18.0.0/24 }'; reload
check "a reload puts back the file's entry beside it" prints '198.18.0.0/24, 203.0.113.1' nft list set inet netifd friends
nft flush set inet netifd friends; reload
check "also after a flush" prints '\{ 198.18.0.0/24 \}' nft list set inet netifd friends
firewall_edit -e "s/src_net/dest_port/" -e "s|198.18.0.0/24|22|"
check "a set may change its type" netifd reload
as_after_a_start "that"

far python3 -c 'import socket; peer = socket.create_server(("", 7)).accept()[0]; peer.send(peer.recv(9))' &
expect "the echo server listens" prints ':7 ' far ss -ltn
mkfifo /run/say
at pc bash -c 'exec 3<>/dev/tcp/203.0.113.1/7 && cat /run/say >&3 && cat <&3' >/run/heard &
expect "the pc has connected" prints ':7 ' far ss -tn
firewall_edit "s/option src 'lan'/&\n\toption enabled '0'/"; reload
check "new connections are refused" closed 'pc tcp 203.0.113.1 22'
echo hello >/run/say
expect "the old one goes on" grep hello /run/heard

cp /run/plain /etc/config/firewall
# shellcheck disable=SC2016 # The variable is nft's.
echo 'iifname $lan_devices ip saddr != $guest_subnets tcp dport 22 drop' >/run/first.nft
mkdir -p /etc/nftables.d && echo 'chain own { type filter hook input priority -1; iifname "eth0" counter; }' >/etc/nftables.d/own.nft
firewall_edit -e "s/option masq '1'/&\n\toption log '3'\n\toption log_limit '5\/min'/" -e "s/config defaults/&\n\toption flow_offloading '1'\n\toption syn_flood '1'/"
firewall_add <<<$'config include\n\toption type nftables\n\toption path /run/first.nft\n\toption position chain-pre\n\toption chain input_lan'
check "includes are taken" netifd reload
check "and hold" closed 'pc tcp 192.0.2.1 22'
check "the LAN is forwarded" open 'pc tcp 203.0.113.1 22'
firewall_edit 's|5/min|6/min|'; config_edit "s/'eth4'/'eth3'/"
check "a limit and the flowtable may change" netifd reload
as_after_a_start "a reload with includes"
sed -i s/22/23/ /run/first.nft
check "an edited include can be tried" eval "netifd try && open 'pc tcp 192.0.2.1 22'"
check "and its rules are undone" eval "netifd revert && closed 'pc tcp 192.0.2.1 22'"
echo 'nonsense here' >>/run/first.nft
check "a broken include is refused by its line" prints 'error: nft refuses /run/first.nft:2' netifd reload
rm /etc/nftables.d/own.nft && cp /run/plain /etc/config/firewall && reload
firewall_edit "s/'guest'/'visitors'/;s/network 'visitors'/network 'guest'/"; reload
as_after_a_start "renaming a zone"

ip link add docker0 type bridge
check "check tells what this means for Docker" prints "warning: Docker's docker0 is in no zone" netifd check
config_edit /manage/d
check "check mentions the file that is not managed" prints "firewall: note: .*list manage" netifd check --strict
stop; start; settle
expect "the table goes" not prints netifd nft list tables
check "and forwarding with it" prints '^0$' sysctl -n net.ipv4.ip_forward
