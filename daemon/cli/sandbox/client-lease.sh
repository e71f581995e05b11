#!/bin/bash
# udhcpc's script on a client of the sandbox's router. CLIENT is the name of its namespace.
# shellcheck disable=SC2154 # udhcpc sets the variables in lower case.
[[ $1 == bound || $1 == renew ]] || exit 0
[ "$1" = renew ] || ip -4 address flush dev "$interface"
ip address replace "$ip/$mask" dev "$interface"
[ -z "$router" ] || ip route replace default via "${router%% *}"
for server in $dns; do echo "nameserver $server"; done >"/etc/netns/$CLIENT/resolv.conf"
