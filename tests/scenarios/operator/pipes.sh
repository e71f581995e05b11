# The clients read pipes and large files. The daemon refuses a pipe or a device instead of waiting for it.
wire eth0
static_interface lan eth0 192.0.2.1/24
start
expect "lan is up" is_up lan
draft() { sed s,192.0.2.1/,192.0.2.9/, /etc/config/network; }
piped() { draft | netifd "$@" -; }
check "plan reads a pipe" prints '^\+ address 192.0.2.9/24' netifd plan <(draft)
check "and standard input" prints '^\+ address 192.0.2.9/24' piped plan
check "as check does" prints '^<stdin>: no problems' piped check
{ yes '# a comment' | head -c 20M && echo && draft; } >/run/large
check "a file may be larger than a message" prints '^\+ address 192.0.2.9/24' netifd plan /run/large
check "an endless one is refused" prints 'larger than the limit' netifd plan /dev/zero

mkfifo /run/fifo
for path in /run/fifo /dev/zero; do
	check "the daemon does not open $path" prints 'not a regular file' ubus -t 20 call netifd plan "{\"file\":\"$path\"}"
done
rm /etc/config/network && mkfifo /etc/config/network
check "a pipe in the file's place is refused" prints 'not a regular file' netifd reload
stop
start
check "and gives way to the last good file at a start" prints 'last good one runs' netifd status
check "lan is still up" is_up lan
