# shellcheck shell=dash disable=SC2016 # the quoted text is for an inner shell
# Gives a script the machine's programs. Debian's BusyBox ash prefers its own applets, which know few options: its
# `ip link add … type vxlan id 9` makes id 0, and its `ifup` is not ours. A function is all that comes before an applet.

# _netifd_program NAME [ARGUMENT...]: runs the program on the PATH, or else the applet.
_netifd_program() {
	local - _n_rest="$PATH:" _n_file
	set +x
	while [ -n "$_n_rest" ]; do
		_n_file=${_n_rest%%:*} _n_rest=${_n_rest#*:}
		_n_file=${_n_file:-.}/$1
		if [ -f "$_n_file" ] && [ -x "$_n_file" ]; then
			shift
			set -- "$_n_file" "$@"
			# These may run for long, and `kill $!` reaches only the subshell that waits for them.
			case ${1##*/} in arping | env | ping | ping6 | timeout | wget)
				[ ! -x /usr/bin/setpriv ] || set -- /usr/bin/setpriv --pdeathsig TERM "$@"
				;;
			esac
			"$@"
			return
		fi
	done
	command "$@"
}

# _netifd_shell [ARGUMENT...]: `sh` stays ash, as on OpenWrt, and gets these functions too.
_netifd_shell() {
	local _n_start='. "$NETIFD_LIB/programs.sh"; ' _n_script="${1-}"
	case $#:$_n_script in
	1:-c | *:-[!c]* | *:-c?* | *:- | *:+* | 0:) command ash "$@" ;;
	*:-c)
		_n_script=$2
		shift 2
		NETIFD_LIB=$NETIFD_LIB command ash -c "$_n_start$_n_script" "$@"
		;;
	*)
		shift
		case $_n_script in */*) ;; *) _n_script=./$_n_script ;; esac
		NETIFD_LIB=$NETIFD_LIB command ash -c "$_n_start"'. "$0"' "$_n_script" "$@"
		;;
	esac
}

_netifd_hide_applets() {
	local - PATH=/dev/null _n_name
	set +x
	# With no PATH, only a shell that prefers applets finds one.
	command -v ash || return 0
	# OpenWrt's scripts count on BusyBox's `awk`, `nc` and `ps`, so those stay. So do `cat`, `sleep`, `tail`
	# and `tee`, which often run in the background, where a function would make `$!` a subshell.
	for _n_name in arp arping base64 basename bc blockdev brctl bunzip2 bzcat bzip2 chgrp chmod chown chroot cmp \
		cp cpio crontab cut date dd depmod df diff dirname dmesg dnsdomainname dpkg du egrep env expand expr fgrep \
		find fold free getopt grep groups gunzip gzip halt head hexdump hostid hostname hwclock id ifconfig ifdown \
		ifup insmod ionice ip killall ln logger logname losetup ls lsmod md5sum mkdir mkfifo mknod mktemp modinfo \
		modprobe mount mv nameif netstat nl nproc nsenter nslookup od paste patch pidof ping ping6 poweroff readlink \
		realpath reboot renice rev rm rmdir rmmod route sed seq setpriv sha1sum sha256sum sha512sum shred shuf sort \
		stat strings stty su sync sysctl tac tar taskset tc telnet tftp timeout touch tr traceroute traceroute6 \
		truncate tunctl umount uname uniq unshare unxz unzip uptime vconfig wc wget which who whoami xargs xxd xz \
		xzcat zcat; do
		! command -v "$_n_name" || eval "$_n_name() { _netifd_program $_n_name \"\$@\"; }"
	done
	sh() { _netifd_shell "$@"; }
	# Its applet would run applets in turn, and as a function it would leave a subshell behind.
	[ ! -x /usr/bin/setsid ] || alias setsid=/usr/bin/setsid
	# These cannot be the names of functions.
	alias run-parts='_netifd_program run-parts' start-stop-daemon='_netifd_program start-stop-daemon'
}

_netifd_hide_applets >/dev/null
