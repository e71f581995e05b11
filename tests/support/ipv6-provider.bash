# shellcheck shell=bash
# An IPv6 provider in the namespace `far`, for scenarios: radvd advertises, and Kea leases.
# Its end of the cable is fe80::1 and 2001:db8::1, and 2001:db8:ffff::1 stands for the Internet.

rm -rf /var/lib/dhcpcd /etc/odhcp6c.user*
mkdir -p /run/provider /run/kea

# provider_link DEVICE
provider_link() {
	PROVIDER_DEVICE=$1
	far sysctl -qw net.ipv6.conf.all.forwarding=1
	far ip link set "$1" addrgenmode none
	far ip address flush dev "$1" scope link
	far ip address add fe80::1/64 dev "$1" nodad
	far ip address add 2001:db8::1/64 dev "$1" nodad
	far ip address add 2001:db8:ffff::1/128 dev lo
	# Neither server listens on a device without a carrier.
	ip link set "$1" up 2>/dev/null
}

# advertise RADVD_STATEMENT...: in place of what was advertised before.
advertise() {
	silence_router KILL
	echo "interface $PROVIDER_DEVICE { AdvSendAdvert on; MinDelayBetweenRAs 3; $* };" >/run/provider/radvd.conf
	ip netns exec far radvd -n -m stderr -C /run/provider/radvd.conf -p /run/provider/radvd.pid 2>>/run/provider/radvd.log &
	RADVD=$!
}

# silence_router SIGNAL: at TERM it says goodbye.
silence_router() {
	[ -z "${RADVD:-}" ] || { kill "-$1" "$RADVD" && wait "$RADVD"; } 2>/dev/null
	RADVD=
}

# lease_out SUBNET_MEMBERS [GLOBAL_MEMBERS]: parts of Kea's configuration, in place of those before.
lease_out() {
	stop_leasing
	cat >/run/provider/kea.json <<-END
		{ "Dhcp6": {
			"interfaces-config": { "interfaces": ["$PROVIDER_DEVICE"],
				"service-sockets-max-retries": 1000, "service-sockets-retry-wait-time": 100 },
			"server-id": { "type": "EN", "enterprise-id": 32473, "identifier": "01", "persist": false },
			"lease-database": { "type": "memfile", "name": "/run/provider/leases", "lfc-interval": 0 },
			"loggers": [{ "name": "kea-dhcp6", "severity": "DEBUG", "debuglevel": 55,
				"output_options": [{ "output": "stdout" }] }],
			"preferred-lifetime": 3000, "valid-lifetime": 4000, ${2:+$2,}
			"subnet6": [{ "id": 1, "subnet": "2001:db8::/64", "interface": "$PROVIDER_DEVICE", $1 }]
		} }
	END
	KEA_PIDFILE_DIR=/run/provider KEA_LOCKFILE_DIR=none KEA_DHCP_DATA_DIR=/run/provider \
		ip netns exec far kea-dhcp6 -c /run/provider/kea.json >/run/provider/kea.log 2>&1 &
	KEA=$!
	expect "Kea listens" prints ':547 ' far ss -Hlun
}

stop_leasing() {
	[ -z "${KEA:-}" ] || { kill "$KEA" && wait "$KEA"; }
	KEA=
}

address_pool() { echo '"pools": [{ "pool": "2001:db8::100-2001:db8::100" }]'; }

# prefix_pool PREFIX [MEMBERS]: it holds one /56.
prefix_pool() { echo "\"pd-pools\": [{ \"prefix\": \"$1\", \"prefix-len\": 56, \"delegated-len\": 56 ${2:+, $2} }]"; }

server_heard() { grep -Eq -- "$1" /run/provider/kea.log; }
dhcpcd_processes() { pgrep -x dhcpcd; }
