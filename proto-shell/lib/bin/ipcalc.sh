#!/bin/sh
# shellcheck shell=dash disable=SC1091,SC2153 # show sets the variables in capitals
# Prints the figures of an IPv4 network, and of a range of addresses in it, as assignments.

. "${NETIFD_LIB:=${0%/*}/..}/functions/ipv4.sh"

usage() {
	echo 'Usage: ipcalc.sh [-d | -x] {ADDRESS/PREFIX | ADDRESS/NETMASK | ADDRESS NETMASK} [START COUNT]' >&2
	exit 1
}

# spell VARIABLE NUMBER
spell() {
	case $notation in
	-d) export "$1=$2" ;;
	-x) export "$1=$(printf %x "$2")" ;;
	*) ip2str "$1" "$2" ;;
	esac
}

# show NAME NUMBER: leaves the spelling in the variable NAME.
show() { spell "$1" "$2" && eval "echo \"$1=\$$1\""; }

notation='' address='' netmask='' length=''
case ${1-} in -d | -x) notation=$1 && shift ;; esac
case ${1-} in
'' | -*) usage ;;
*/*) address=${1%%/*} netmask=${1#*/} && shift ;;
*) [ $# -ge 2 ] || usage && address=$1 netmask=$2 && shift 2 ;;
esac
[ $# = 0 ] || [ $# = 2 ] || usage

str2ip address "$address" || exit
case $netmask in
*.*) str2ip netmask "$netmask" ;;
*) prefix2netmask netmask "$netmask" ;;
esac && netmask2prefix length "$netmask" || exit

size=$((1 << (32 - length))) network=$((address & netmask))
# Networks of one or two addresses set none aside.
reserved=$((size > 2))

show IP "$address"
show NETMASK "$netmask"
[ $reserved = 0 ] || show BROADCAST $((network + size - 1))
show NETWORK "$network"
echo "PREFIX=$length"
echo "COUNT=$size"

[ -n "${1-}${2-}" ] || exit 0
assert_uint32 "$1" && assert_uint32 "$2" || exit

# The range stays within the usable addresses, and neither starts nor ends at our own.
own=$((address - network)) highest=$((size - 1 - reserved))
first=$(($1 % size < reserved ? reserved : $1 % size))
first=$((first + (first == own)))
last=$((first + $2 - 1 > highest ? highest : first + $2 - 1))
last=$((last - (last == own)))
if [ $first -gt $last ]; then
	echo "network ($NETWORK/$length) too small" >&2
	exit 1
fi

show START $((network + first))
show END $((network + last))
[ $own -lt $first ] || [ $own -gt $last ] || echo "warning: address $IP inside range $START..$END" >&2
