# shellcheck shell=bash disable=SC2094,SC2119,SC2120
# Stays with one supervised command as its parent, whether or not a daemon runs. It needs BusyBox ash or bash.
#
# Standard input holds shell text, ended by a NUL, that sets the command's folder, environment and "$@".
# Standard output gets the command's line from /proc, or else an error. In the working folder:
#
#   name     the program's name, which is also this script's argument
#   keeper   this shell's identity
#   output   a FIFO from the command to the relay
#   alive    a FIFO that only this shell holds; it closes once the exit status is known
#   lines    a FIFO that only the relay holds, with the command's output
#   backlog  the latest output that no daemon was there to read; backlog.old comes before it
#   child    the command's line from /proc
#   status   its exit status

_relay() {
	# Only exec closes a descriptor for good; around a function, the shell keeps a copy.
	exec <output >&4 3>&- 4>&- 6>&-
	trap '' HUP INT QUIT PIPE TERM USR1 USR2
	LC_ALL=C
	kept=0
	while IFS= read -r -n 1024 line || [ -n "$line" ]; do
		printf '%s\n' "$line" && continue
		printf '%s\n' "$line" >>backlog
		kept=$(((kept + 1) % 100))
		[ "$kept" != 0 ] || mv -f backlog backlog.old
	done
}

_become_command() {
	read -r _stat </proc/self/stat
	printf '%s\n' "$_stat" 2>/dev/null >child
	trap '' PIPE
	printf '%s\n' "$_stat" 2>/dev/null >&6
	trap - PIPE
	exec 3>&- 5>&- 6>&-
	eval "$_preparation"
	command -v "$1" >/dev/null && exec "$@"
	printf '%s: the program is not installed, or not executable\n' "$1"
	exit 127
}

exec 2>&1
IFS= read -r -d '' _preparation || exit
# The daemon of release 64920cc, which runs on after an upgrade, does not make them.
[ -p alive ] || mkfifo alive lines output || exit

# Opening a FIFO to write waits for a reader, so be one for a moment.
exec 7<>alive 3>alive 7<>lines 4>lines 7<&- 6>&1 </dev/null >/dev/null 2>&1
_relay &
exec 4>&- 5>output

# Outlive a signal to the whole group. Unlike an ignored signal, a trap is not passed on to the command,
# which runs in the foreground because a background job would ignore SIGINT and SIGQUIT.
trap : HUP INT QUIT TERM USR1 USR2
(_become_command >&5 2>&5)
_status=$?

# The file is for a later daemon; the FIFO also works on a full disk.
echo "$_status" >status
echo "$_status" >&3
