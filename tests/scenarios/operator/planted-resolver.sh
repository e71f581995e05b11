# Another user does not get to choose the name servers by making the resolver file first, or after a cleaner of /tmp.
wire eth0
static_interface lan eth0 192.0.2.1/24 dns 192.0.2.53
FILE=/tmp/resolv.conf.d/resolv.conf.auto
as_nobody() { setpriv --reuid nobody --regid nogroup --clear-groups "$@"; }
is_ours() { [ "$(stat -c %u "${FILE%/*}" $FILE | xargs) $(grep nameserver $FILE)" = '0 0 nameserver 192.0.2.53' ]; }
chmod 1777 /tmp && rm -rf "${FILE%/*}"
as_nobody sh -c "mkdir ${FILE%/*} && echo nameserver 203.0.113.66 >$FILE"
start -r $FILE
expect "the daemon's file has taken its place" is_ours
check "the log says so" grep -q 'belonged to another user' "$LOG"

kill -STOP "$DAEMON"
rm -r "${FILE%/*}"
as_nobody sh -c "mkdir /tmp/theirs && echo nameserver 203.0.113.66 >/tmp/theirs/${FILE##*/} && ln -s theirs ${FILE%/*}"
kill -CONT "$DAEMON"
expect "also of a link that came later" is_ours
check "and what that led to is untouched" grep -q 203.0.113.66 "/tmp/theirs/${FILE##*/}"
