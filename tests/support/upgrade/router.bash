# shellcheck shell=bash
# The router that an upgrade is tried on, and what must hold once today's daemon has taken it over.
PACKAGE=/usr/lib/netifd-ts
TRIAL_SECONDS=900

# install_package FOLDER: puts a built tree where the package lives, over any that was there.
install_package() {
	local link
	mkdir -p $PACKAGE && mount --bind "$1" $PACKAGE
	for link in /run/bin/*; do
		[ "${link##*/}" = node ] || ln -sfn "$PACKAGE/dist/${link##*/}.cjs" "$link"
	done
}

lay_cables() {
	# The kernel is to learn no route of its own before the client starts.
	sysctl -qw net.ipv6.conf.default.accept_ra=0
	wire eth0 eth1 eth2 eth3 eth4
	dhcp_server eth1 203.0.113.1/24 203.0.113.50
}

children() { cut -d ' ' -f 1 /run/netifd/sessions/{wan,wan6}/command/child; }

clock() { node -p 'process.hrtime()[0]'; }

# start_at SECONDS: deadlines are stored as seconds since boot, so this daemon gets a clock of its own.
start_at() {
	unshare --time --monotonic=$(($1 - $(clock))) --fork netifd -S -r /run/resolv.auto >>"$LOG" 2>&1 &
	DAEMON=$!
	expect "the daemon answers" ubus call network.interface dump
}

# takes_over SECONDS: the kernel, the files and the children are as a release left them at that time.
takes_over() {
	local running name
	running=$(children)
	: >"$LOG"
	watch_kernel
	start_at "$1"
	for name in lan wan wan6 vx0 dyn spare; do check "$name is up at once" is_up $name; done
	check "the interface that was taken down stays down" is paused .autostart false
	check "the prefix is still assigned" is wan6 '."ipv6-prefix"[0].assigned.lan.address' '"2001:db8:100::"'
	check "the trial is still pending" prints 'netifd confirm' netifd status
	pause 2
	check "the kernel saw no change" not kernel_changes
	check "every record was read" not grep -E '"level":"?(warn|error|40|50)' "$LOG"
	check "the same children run" test "$(pgrep -x 'udhcpc|busybox|dhcpcd|sleep' | grep -cxF "$running")" = 2

	stop_dhcp_server
	dhcp_server eth1 203.0.113.1/24 203.0.113.50 --dhcp-option=6,203.0.113.53
	ubus call network.interface.wan renew
	expect "the release's DHCP client reports to this daemon" is wan '."dns-server"' '["203.0.113.53"]'

	kill "$(cat /run/netifd/pid)" && wait "$DAEMON"
	start_at $(($1 + TRIAL_SECONDS + 1))
	expect "the earlier file is back when the time is up" cmp /etc/config/network "$SUPPORT/upgrade/network"
	expect "the trial's interface goes" not prints spare ubus list
	expect "another program's address outlives the trial" prints 198.19.0.1/24 ip address show eth4

	config </dev/null && reload && ifdown dyn
	expect "all that the release made is known as the daemon's" not prints \
		'br-lan|vx0|192\.0\.2|198\.(18|51)|203\.0\.113|2001:db8' sh -c 'ip address; ip route; ip -6 route; ip rule; ip -6 rule'
	expect "and its children end" not ps -p "${running//$'\n'/,}"
}
