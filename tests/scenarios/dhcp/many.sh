# More interfaces than the channel has slots all get their leases, for a few processes each.
count=100
for n in $(seq $count); do
	echo "link add e$n type veth peer name e$n netns far" >>/run/near
	printf '%s\n' "link set e$n up" "address add 198.19.$n.2/30 dev e$n" >>/run/far
	echo "dhcp-range=198.19.$n.1,198.19.$n.1,1h" >>/run/dnsmasq.conf
	printf 'config interface i%s\n\toption device e%s\n\toption proto dhcp\n' "$n" "$n" | config_add
done
ip -batch /run/near && ip -n far -batch /run/far
far dnsmasq --conf-file=/run/dnsmasq.conf --port=0 --user=root --no-ping --leasefile-ro --dhcp-authoritative \
	--dhcp-option=3 --pid-file=/run/dnsmasq.pid
# One process does the waiting, so that the others are the daemon's.
await_leases='import time
while open("/proc/net/route").read().count("\ne") < '$count': time.sleep(0.1)'
before=$(cat /proc/sys/kernel/ns_last_pid)
netifd -S -r /run/resolv.auto >>"$LOG" 2>&1 &
check "all have their lease" timeout "$PATIENCE" python3 -S -c "$await_leases"
check "for at most 12 processes each" test $(($(cat /proc/sys/kernel/ns_last_pid) - before)) -le $((12 * count))
