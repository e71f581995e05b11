# shellcheck shell=bash
# Clients of a router that serves /etc/config/dhcp.
cat >/run/take-lease <<'END'
#!/bin/bash
[ "$1" = bound ] || exit 0
ip -4 address flush dev "$interface" && ip address add "$ip/$mask" dev "$interface" && ip route add default via "$router"
echo "leased $ip dns=$dns domain=$domain ntp=$ntpsrv"
END
chmod +x /run/take-lease

# lease MACHINE DEVICE: takes an IPv4 lease in the machine's name, and prints it.
lease() { at "$1" busybox udhcpc -fqn -t 3 -T 2 -x "hostname:$1" -i "$2" -s /run/take-lease; }

# resolves MACHINE SERVER NAME ADDRESS
resolves() { at "$1" busybox nslookup -type=a -timeout=1 "$3" "$2" | grep -x "Address: $4"; }

# name_server MACHINE ADDRESS [dnsmasq option...]
name_server() {
	at "$1" dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --bind-interfaces --listen-address="$2" --pid-file= "${@:3}" ||
		fail "no name server"
}

# server: the process of the router's dnsmasq.
server() { pgrep -f '^[^ ]*/dnsmasq .*/run/netifd/dhcp/'; }
