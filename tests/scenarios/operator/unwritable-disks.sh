# Plans, reloads and trials while /etc/config, /var/lib/netifd or /run/netifd is full or read-only.
FOLDERS=(/etc/config /var/lib/netifd /run/netifd)
for folder in "${FOLDERS[@]}"; do mkdir -p "$folder" && mount -t tmpfs -o size=512k,mode=755 disk "$folder"; done
full() { cat /dev/zero >"$1/fill" 2>/dev/null || true; }
read_only() { mount -o remount,bind,ro "$1"; }
mend() { mount -o remount,bind,rw "$1" && rm -f "$1/fill"; }
edit() { config_edit "s,192.0.2.[0-9]*/,192.0.2.$1/,"; }
runs() { prints "192.0.2.$1/24" ip -4 address show eth0; }
in_file() { grep -q "192.0.2.$1/24" /etc/config/network; }

wire eth0
static_interface lan eth0 192.0.2.1/24
start
expect "lan is up" is_up lan

for fault in full read_only; do
	edit 2
	check "a trial starts" netifd try --timeout=600
	check "/etc is $fault" $fault /etc/config
	check "revert says that it could not do all" not netifd revert
	check "the trial is undone" runs 1
	check "status says what the file holds" prints 'still holds the edit' netifd status
	check "a reload is refused" prints 'still holds the edit' netifd reload
	kill -HUP "$DAEMON"
	ifup lan
	check "neither SIGHUP nor ifup brings the edit back" runs 1
	stop KILL
	start
	ifup lan
	check "nor does a restart" runs 1
	mend /etc/config
	expect "the file is put back by itself" in_file 1
	check "and the edit is kept" grep -q 192.0.2.2/ /etc/config/network.unconfirmed

	edit 3
	check "/var is $fault" $fault /var/lib/netifd
	check "a trial that could not be undone is refused" prints 'could not be undone' netifd try
	check "and changes nothing" runs 1
	check "a reload works" netifd reload
	check "and takes effect" runs 3
	mend /var/lib/netifd
	expect "the history and the last good file catch up" grep -q 192.0.2.3/ /var/lib/netifd/network.good
	edit 4
	check "a trial starts" netifd try --timeout=600
	check "/var is $fault again" $fault /var/lib/netifd
	check "the trial can be confirmed" netifd confirm
	stop KILL
	start
	check "for good" not prints 'on trial' netifd status
	mend /var/lib/netifd
	edit 1
	reload
done

# A folder with files that are open for writing cannot be made read-only, so another takes its place.
hide() { mount -t tmpfs -o ro cover "$1"; }
for fault in full hide; do
	check "/run is $fault" $fault /run/netifd
	edit 5
	check "a plan works" prints '^\+ address 192.0.2.5/24' netifd plan
	check "a trial starts" netifd try --timeout=2
	expect "and is undone" runs 1
	expect "in the file too" in_file 1
	config_edit s/ipaddr/ipadr/
	check "a misspelling is refused" prints 'would lose the address' netifd reload
	config_edit s/ipadr/ipaddr/
	check "a reload works" netifd reload
done
