# shellcheck shell=bash
# Comes before each script that runs at the provider.

missing() { echo "$*" >&2; exit 1; }

# need_program NAME DEBIAN_PACKAGE
need_program() { command -v "$1" >/dev/null || missing "the program $1 is missing; on Debian: apt-get install $2"; }

# add_link DRIVER NAME ARGUMENT...: makes a link as `ip link add` does, and brings it up.
add_link() {
	local complaint
	complaint=$(ip link add name "$2" up "${@:3}" 2>&1) && return
	[[ $complaint == *'Unknown device type'* ]] || missing "$complaint"
	missing "this kernel lacks the driver $1; if it is a module, load it as root: modprobe $1"
}
