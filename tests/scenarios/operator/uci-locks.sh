# Root's uci waits for root's lock on a file, and not for that of a user who can only read it.
rm -rf /tmp/.uci && cd / || exit
echo 'config t s' | config_file demo
nobody() { setpriv --reuid=65534 --regid=65534 --clear-groups "$@"; }
is_locked() { not flock -n /etc/config/demo true; }
add() { echo "add_list demo.s.l=$1"$'\ncommit demo' | timeout "$PATIENCE" uci batch; }

nobody flock /etc/config/demo sleep 1000 &
expect "the user has the lock" is_locked
writers=()
for item in a b c d; do add $item & writers+=($!); done
wait "${writers[@]}"
check "root's commands still exclude each other" test "$(uci get demo.s.l | tr ' ' '\n' | sort | xargs)" = 'a b c d'

nobody sh -c 'exec 9</etc/config/demo && flock 9 && exec sleep 1000' &
expect "the user has the lock, through a process that has exited" is_locked
add e
check "that holds a commit up only for a while" grep -q "'e'" /etc/config/demo

flock /etc/config/demo sh -c 'sleep 7; : >/run/released' &
expect "root has the lock" is_locked
add f
check "the commit came after it" test -e /run/released
check "and was made" grep -q "'f'" /etc/config/demo
