#!/bin/bash
# The first process of the sandbox's namespaces. It makes the machine's files read-only, gives the
# sandbox its own folders where the daemon writes, and runs its arguments. When it ends, all else does.
set -euo pipefail
shopt -s dotglob nullglob
[ $$ = 1 ] || { echo "isolate.sh is a part of netifd sandbox" >&2; exit 2; }

# The machine's own files stay visible here.
HOST=/run/sandbox/host

# An overlay would be the obvious way to write on top of the machine's files. But in a user namespace it
# is refused over a folder with mounts inside, and cannot copy what root owns. So each of these folders
# is replaced by one of our own that holds links to the machine's entries.
WRITABLE=(/etc /etc/ppp /lib /sbin /tmp /usr/lib /usr/bin /usr/sbin /usr/share /var /var/lib)

# Left out of those folders: the machine's own configuration, scripts, state and shell library.
HIDDEN='^/(etc/(config|hotplug\.d|netns|resolv\.conf|udhcpc\.user.*|ppp/ip.*)|tmp/resolv\.conf\.d|var/(etc|lib/(dhcpcd|netifd)|lock|run|state|tmp)|(usr/)?lib/(config|functions|functions\.sh|netifd)|usr/share/libubox)$'

# No modem or serial line is among them, for a handler would dial out on it.
DEVICES=(full null ppp pts random tty urandom zero net/tun)

mount() { command mount --no-mtab "$@"; }

protect_files() {
	local target
	mount -o remount,bind,ro /
	while read -r target; do
		printf -v target %b "$target"
		[[ $target =~ ^/(dev|proc|run|sys)(/|$) ]] && continue
		# What cannot be remounted is covered by another mount or out of the user's reach.
		mount -o remount,bind,ro "$target" 2>/dev/null || true
	done < <(findmnt --raw --noheadings --options rw --output TARGET)
}

# Prints the name of a new, empty folder that is to take the place of $1.
draft_of() { mkdir -p "/run/sandbox/folders/${1//\//-}" && echo "/run/sandbox/folders/${1//\//-}"; }

make_writable() {
	local draft entry links=() others=()
	[[ -d $HOST$1 && ! -L $HOST$1 ]] || return 0
	draft=$(draft_of "$1")
	chmod --reference="$HOST$1" "$draft"
	for entry in "$HOST$1"/*; do
		if [[ ${entry#"$HOST"} =~ $HIDDEN ]]; then continue
		elif [ -L "$entry" ]; then links+=("$entry")
		else others+=("$entry")
		fi
	done
	# A link is copied, so that it leads to the sandbox's side. An entry may vanish meanwhile, as in /tmp.
	printf '%s\0' "${links[@]}" | xargs -0 cp --no-dereference -t "$draft" 2>/dev/null || true
	[ ${#others[@]} = 0 ] || printf '%s\0' "${others[@]}" | xargs -0 ln -s -t "$draft"
	# Inside a folder that is ours already, it is still a link.
	if [ -L "$1" ]; then rm "$1" && mkdir "$1"; fi
	mount --bind "$draft" "$1"
}

limit_devices() {
	local draft name
	draft=$(draft_of /dev)
	mkdir "$draft"/{net,shm}
	for name in "${DEVICES[@]}"; do
		if [ -e "/dev/$name" ]; then ln -s "$HOST/dev/$name" "$draft/$name"; fi
	done
	ln -s "$HOST/dev/ptmx" "$draft/ptmx"
	ln -s /proc/self/fd "$draft/fd"
	ln -s fd/0 "$draft/stdin" && ln -s fd/1 "$draft/stdout" && ln -s fd/2 "$draft/stderr"
	mount --bind "$draft" /dev
}

protect_files
mount -t sysfs sysfs /sys
mount -t tmpfs -o mode=755 sandbox /run
mkdir -p "$HOST" /run/lock
mount --rbind / "$HOST"
for folder in "${WRITABLE[@]}"; do make_writable "$folder"; done
limit_devices
ln -s /run /run/lock /tmp /var/
mkdir /etc/config
# In a user namespace, dhcpcd could neither become its own user nor write this setting, and would end.
if [ "$(</proc/self/setgroups)" = deny ]; then
	sed -i '/^_\?dhcpcd:/d' /etc/passwd
	echo 1 >/proc/sys/net/ipv4/conf/default/promote_secondaries
fi
echo sandbox 2>/dev/null >/proc/sys/kernel/hostname || hostname sandbox || true

cd /
# Not the last command, so that this shell stays and reaps the orphans.
"$@" && exit
exit
