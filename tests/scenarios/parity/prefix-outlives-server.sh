# A delegated prefix is used until its lifetime ends, even if the server answers neither renewal nor rebinding.
# shellcheck source=/dev/null
. "$SUPPORT/ipv6-provider.bash"
wire eth0 eth1
provider_link eth0
config <<'END'
config interface 'wan6'
	option device 'eth0'
	option proto 'dhcpv6'
	option soltimeout '5'

config interface 'lan'
	option device 'eth1'
	option proto 'static'
	option ip6assign '64'
END
advertise 'AdvManagedFlag on;'
timers='"renew-timer": 2, "rebind-timer": 4'
lease_out "$(prefix_pool 2001:db8:100::)" "$timers"
start
has_prefix() { is wan6 '[."ipv6-prefix"[]?.address]' '["2001:db8:100::"]'; }
expect "a prefix" prints 2001:db8:100::1/64 ip address show eth1
watch_kernel
stop_leasing
expect "the renewal fails" grep -q 'failed to renew' "$LOG"
# dhcpcd 9 gives up 10 s later, and is started anew after soltimeout.
pause 18
check "the prefix is still there" has_prefix

# This lease is short enough to see its end.
lease_out "$(prefix_pool 2001:db8:100::), \"preferred-lifetime\": 18, \"valid-lifetime\": 20" "$timers"
expect "the server is found again" is wan6 '."ipv6-prefix"[0].valid <= 20' true
check "the LAN never lost it" not prints 'Deleted.*2001:db8:100::' kernel_changes
stop_leasing
expect "the prefix goes when its lifetime ends" not has_prefix
