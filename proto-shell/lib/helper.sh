# shellcheck shell=dash disable=SC1091
# Reaches the parts of the library that are written in TypeScript, in daemon/bus/helpers.

. "$NETIFD_LIB/channel.sh"
# Only once, so that a script's own function of a program's name stays.
command -v _netifd_program >/dev/null || . "$NETIFD_LIB/programs.sh"

# Sets _netifd_node. The daemon's Node need not be on a script's PATH.
_netifd_find_node() {
	_netifd_node=${NETIFD_RUN_DIR:-/run/netifd}/node
	[ -x "$_netifd_node" ] || _netifd_node=node
}

# _netifd_exec COMMAND [ARGUMENT...]: becomes one of the package's commands.
_netifd_exec() {
	local _helper_file="$NETIFD_LIB/../../dist/$1.cjs"
	shift
	_netifd_find_node
	exec "$_netifd_node" "$_helper_file" "$@"
}

# Starts Node for one request. The request may hold secrets, so it is not on the command line.
_netifd_run_helper() {
	printf '%s\0' "$@" | {
		# Hundreds of scripts may ask about the same large file, and each Node takes 50 MB. So they take turns.
		if [ -w "${NETIFD_RUN_DIR-}/channel" ]; then
			{ command exec 9>"$NETIFD_RUN_DIR/channel/helper.lock" && flock -w 60 9; } 2>/dev/null || :
		fi
		_netifd_exec netifd helper
	}
}

# _netifd_helper REQUEST [ARGUMENT...]: the daemon answers, unless that would take it long.
_netifd_helper() {
	local _helper_status=0
	_netifd_ask "$@" || _helper_status=$?
	[ "$_helper_status" = 125 ] || return "$_helper_status"
	_netifd_run_helper "$@"
}

# For a request that touches files. Only the daemon's own children are sure to see the same files as it does.
_netifd_file_helper() {
	if [ -n "${NETIFD_RUN_DIR-}" ]; then _netifd_helper "$@"; else _netifd_run_helper "$@"; fi
}

# Succeeds if every argument can be a variable's name. Nothing else may reach `eval`.
_netifd_are_names() {
	while [ $# -gt 0 ]; do
		case $1 in '' | [0-9]* | *[!A-Za-z0-9_]*)
			printf "'%s' is not a variable name\n" "$1" >&2
			return 1
			;;
		esac
		shift
	done
}
