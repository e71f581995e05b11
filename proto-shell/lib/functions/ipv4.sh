# shellcheck shell=dash disable=SC1091
# IPv4 addresses as numbers, with the names of OpenWrt's /lib/functions/ipv4.sh. Locals start with _i_.

. "$NETIFD_LIB/helper.sh"

_ipv4_refuse() {
	printf '%s (%s)\n' "$1" "$2" >&2
	return 1
}

_ipv4_give() { _netifd_are_names "$1" && export "$1=$2"; }

assert_uint32() {
	case ${1-} in
	'' | *[!0-9]*) _ipv4_refuse 'Not a decimal integer' "${1-}" ;;
	0?*) _ipv4_refuse 'Not normalized notation' "$1" ;;
	*) { [ ${#1} -le 10 ] && [ "$1" -le 4294967295 ]; } || _ipv4_refuse 'Out of range' "$1" ;;
	esac
}

str2ip() {
	local _i_rest="${2-}." _i_number=0 _i_octet
	for _i_octet in 1 2 3 4; do
		case ${_i_rest%%.*} in
		[0-9] | [1-9][0-9] | 1[0-9][0-9] | 2[0-4][0-9] | 25[0-5]) _i_number=$((_i_number << 8 | ${_i_rest%%.*})) ;;
		*) _i_rest=malformed && break ;;
		esac
		_i_rest=${_i_rest#*.}
	done
	[ -z "$_i_rest" ] || _ipv4_refuse 'Not a dotted quad' "${2-}" || return
	_ipv4_give "$1" "$_i_number"
}

ip2str() {
	assert_uint32 "${2-}" && _ipv4_give "$1" "$(($2 >> 24)).$(($2 >> 16 & 255)).$(($2 >> 8 & 255)).$(($2 & 255))"
}

bitcount() {
	assert_uint32 "${2-}" || return
	local _i_bits="$2" _i_count=0
	while [ "$_i_bits" != 0 ]; do _i_bits=$((_i_bits & (_i_bits - 1))) _i_count=$((_i_count + 1)); done
	_ipv4_give "$1" "$_i_count"
}

# A netmask and the size of its network add up to 2^32, and that size is a power of two.
is_contiguous() {
	assert_uint32 "${2-}" && _ipv4_give "$1" $(((((1 << 32) - $2) & (0xffffffff - $2)) == 0))
}

prefix2netmask() {
	assert_uint32 "${2-}" || return
	[ "$2" -le 32 ] || _ipv4_refuse 'Prefix out of range' "$2" || return
	_ipv4_give "$1" $(((1 << 32) - (1 << (32 - $2))))
}

netmask2prefix() {
	local _i_contiguous
	is_contiguous _i_contiguous "${2-}" || return
	[ "$_i_contiguous" = 1 ] || _ipv4_refuse 'Not a contiguous netmask' "$(printf %08x "$2")" || return
	bitcount "$1" "$2"
}

is_loopback() { assert_uint32 "${2-}" && _ipv4_give "$1" $(($2 >> 24 == 127)); }
is_multicast() { assert_uint32 "${2-}" && _ipv4_give "$1" $(($2 >> 28 == 0xe)); }
is_rfc3927() { assert_uint32 "${2-}" && _ipv4_give "$1" $(($2 >> 16 == 0xa9fe)); }

is_rfc1918() {
	assert_uint32 "${2-}" && _ipv4_give "$1" $(($2 >> 24 == 10 || $2 >> 20 == 0xac1 || $2 >> 16 == 0xc0a8))
}
