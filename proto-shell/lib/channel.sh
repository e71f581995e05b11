# shellcheck shell=dash disable=SC2094,SC2030,SC2031 # the helpers of _netifd_ask run in its subshell
# Talks to the daemon with nothing but shell builtins. The daemon's proto-shell/channel.ts describes the files.

# _netifd_ask COMMAND [ARGUMENT...]
# Has the daemon run a command, and passes on its output and status.
# Returns 125 if no daemon answers or it leaves the command to the caller.
_netifd_ask() (
	set +aeu -C
	trap '' PIPE
	_slot=0 _rounds=0
	{
		# From here on, every name means this very daemon's file, also if another daemon starts.
		cd "${NETIFD_RUN_DIR:-/run/netifd}/channel/live" && _netifd_open_bell && echo >&4 || exit 125

		# The daemon frees a slot whose FIFO nobody reads, so open that first.
		until [ ! -e "$_slot.request" ] && command exec 3<>"$_slot" 5<"$_slot" 3<&- && true >"$_slot.request"; do
			_slot=$((_slot + 1))
			[ ! -p "$_slot" ] || continue
			_slot=0
			exec 5<&-
			_netifd_wait_for_slot || exit 125
		done

		if printf '%s\0' "$#" "$@" >>"$_slot.request"; then
			echo "ask $_slot" >&4
		else
			_netifd_send_by_pipe "$@"
		fi && IFS=' ' read -r _status _has_output <&5 || exit 125
	} 2>/dev/null

	# shellcheck source=/dev/null
	[ -z "$_has_output" ] || command . "./$_slot.answer"
	echo "done $_slot" 2>/dev/null >&4
	exit "$_status"
)

# Sleeps until a slot is free. Fails if the daemon has gone.
_netifd_wait_for_slot() {
	if [ -p queue ]; then
		command exec 3<>queue 6<queue 3<&- && echo wait >&4 && read -r _ <&6
	else
		# The daemon of release 64920cc, which runs on after an upgrade until it is restarted, has no queue.
		[ $((_rounds += 1)) -le 1200 ] && echo full >&4 && sleep 0.05
	fi
}

# Sends the request through a FIFO, because the disk is full. The queue shows that the daemon is new enough.
_netifd_send_by_pipe() {
	[ -p queue ] && echo "pipe $_slot" >&4 && read -r _ <&5 && [ -p "$_slot.pipe" ] &&
		command exec 3<>"$_slot.pipe" 6>"$_slot.pipe" 3<&- || return
	# The daemon closes the FIFO on a request that is too large, and still answers.
	printf '%s\0' "$#" "$@" >&6 || :
}

# Opens descriptor 4, without waiting for a reader. Writing to it fails unless the daemon lives.
_netifd_open_bell() {
	[ -p bell ] && command exec 3<>bell 4>bell 3<&-
}

# _netifd_leave KEY COMMAND [ARGUMENT...]
# Leaves a command for the next daemon. Once many are waiting, only the latest of each KEY is added.
_netifd_leave() (
	set +aeu -C
	trap '' PIPE
	cd "${NETIFD_RUN_DIR:-/run/netifd}/channel" || exit
	_file=1
	until true >"spool/$_file"; do
		_file=$((_file + 1))
		[ "$_file" -gt 256 ] || continue
		case $1 in */*) exit 1 ;; esac
		_file=latest.$1
		break
	done
	shift
	printf '%s\0' "$#" "$@" >|"spool/$_file" || exit

	# A daemon may have started meanwhile.
	cd ./live && _netifd_open_bell && echo spool >&4
	exit 0
) 2>/dev/null

ubus() {
	local _ubus_status=0
	_netifd_ask ubus "$@" || _ubus_status=$?
	[ "$_ubus_status" = 125 ] || return "$_ubus_status"
	command ubus "$@"
}
