# shellcheck shell=bash
# More words for a router of verbs.bash: boots the real systemd as process 1 of namespaces inside it.
# That machine shares the router's network and throw-away folders, and can write to nothing else that lasts.
[ $$ = 1 ] || { echo "source systemd.bash inside tests/support/isolated" >&2; exit 2; }

CGROUPS=/run/cgroups

# add_resolved: installing Debian's package would take over the real /etc/resolv.conf, so it is only unpacked.
add_resolved() {
	[ ! -x /lib/systemd/systemd-resolved ] || return 0
	cp -a "$1"/lib/. "$1"/usr/lib/. /usr/lib/ && cp -a "$1"/usr/{bin,share} /usr/ && systemd-sysusers >/dev/null 2>&1
}

# Only the journal, D-Bus and what the test enables are started.
prepare_machine() {
	rm -rf /etc/systemd/{system,network} /usr/lib/systemd/system/*.target.wants /etc/rc?.d
	find /usr/lib/systemd/system-generators -mindepth 1 ! -name systemd-sysv-generator -delete
	mkdir -p /etc/systemd/{system,network} /usr/local/bin && : >/etc/fstab
	systemd-id128 new >/etc/machine-id
	cp -Pf /run/bin/netifd /run/bin/if* /run/bin/ubus /usr/local/bin/ 2>/dev/null
	[ -e /usr/bin/node ] || ln -sf "$(realpath /run/bin/node)" /usr/local/bin/node
	systemctl -q --root=/ add-wants sockets.target systemd-journald.socket dbus.socket
	systemctl -q --root=/ add-wants multi-user.target systemd-journald.service network-online.target
}

_become_systemd() {
	set -e
	mount -t tmpfs -o mode=755 run /run
	mkdir -p /run/.dev/{pts,shm}
	mount -t tmpfs log /var/log
	cp -a /dev/{null,zero,full,random,urandom,tty} /run/.dev/
	[ ! -e /dev/ppp ] || cp -a /dev/ppp /run/.dev/
	mount --bind /run/.dev /dev && mount -t devpts -o ptmxmode=666 pts /dev/pts && ln -s pts/ptmx /dev/ptmx
	mount --bind /proc/sys /proc/sys && mount --bind /proc/sys/net /proc/sys/net && mount -o remount,bind,ro /proc/sys
	mount -o remount,bind,ro /sys && mount -t cgroup2 cgroups /sys/fs/cgroup
	mount -o remount,bind,ro /
	exec env -i container=test setpriv --bounding-set -sys_time,-sys_module,-sys_rawio,-syslog,-audit_control,-audit_read \
		/lib/systemd/systemd --unit=multi-user.target --log-target=journal
}

# boot: returns once systemd answers. It gets a control group of its own below ours.
boot() {
	mkdir -p $CGROUPS && unshare --cgroup mount -t cgroup2 cgroups $CGROUPS || return
	CGROUP=$(mktemp -d $CGROUPS/netifd-test.XXXXXX) && chmod 755 "$CGROUP" || return
	(
		echo 0 >"$CGROUP/cgroup.procs" &&
			exec unshare --cgroup --pid --mount --ipc --uts --fork --kill-child --mount-proc \
				bash -c "$(declare -f _become_systemd); _become_systemd"
	) >/run/console 2>&1 &
	MACHINE=$! && disown
	trap halt_machine EXIT
	expect "systemd answers" eval 'cat /run/console; inside systemctl show --property=Version'
}

inside() { nsenter --target "$(pgrep -P "$MACHINE")" --mount --pid --ipc --uts --cgroup "$@"; }

# Control groups are not confined to a namespace, so they have to be removed.
halt_machine() {
	[ -n "${CGROUP:-}" ] || return 0
	kill -KILL "$MACHINE" 2>/dev/null
	local cgroup=$CGROUP
	CGROUP=
	expect "the control groups go" find "$cgroup" -depth -type d -delete
}
