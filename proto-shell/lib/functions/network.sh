# shellcheck shell=dash disable=SC1091
# Asks about interfaces, with the names of OpenWrt's /lib/functions/network.sh. Locals start with _network_.
# The first question fetches every answer, as the function _network_fact; daemon/bus/helpers/network-facts.ts writes it.

. "$NETIFD_LIB/helper.sh"

# Some scripts flush the cache by unsetting its variable, so that has OpenWrt's name.
network_flush_cache() { unset __NETWORK_CACHE; }

_network_load() {
	[ -z "${__NETWORK_CACHE-}" ] || [ -z "${_network_loaded-}" ] || return 0
	local _network_dump _network_facts
	if ! _network_dump=$(ubus call network.interface dump 2>&1); then
		printf '%s\n' "$_network_dump" >&2
		return 1
	fi
	_network_facts=$(_netifd_helper network-facts "$_network_dump") || return
	eval "$_network_facts"
	__NETWORK_CACHE=$_network_dump _network_loaded=1
}

# Unsets the variable $1, and fails. Left to itself, bash would uncover the global behind a caller's local.
# shellcheck disable=SC3028,SC3044
_network_unknown() {
	if [ -n "${BASH_VERSION-}" ] && ! shopt -q localvar_unset; then
		shopt -s localvar_unset && unset "$1" && shopt -u localvar_unset
	else
		unset "$1"
	fi
	return 1
}

# _network_get VARIABLE INTERFACE FACT [ALSO_INACTIVE]
_network_get() {
	_netifd_are_names "$1" || return
	local _network_value
	unset _network_value
	if _network_load; then
		case ${4-} in 1 | true) _network_fact "$2" "inactive_$3" ;; esac
		_network_fact "$2" "$3"
	fi
	if [ -n "${_network_value+known}" ]; then export "$1=$_network_value"; else _network_unknown "$1"; fi
}

network_get_ipaddr() { _network_get "$1" "${2-}" ipaddr; }
network_get_ipaddr6() { _network_get "$1" "${2-}" ipaddr6; }
network_get_ipaddrs() { _network_get "$1" "${2-}" ipaddrs; }
network_get_ipaddrs6() { _network_get "$1" "${2-}" ipaddrs6; }
network_get_ipaddrs_all() { _network_get "$1" "${2-}" ipaddrs_all; }

network_get_subnet() { _network_get "$1" "${2-}" subnet; }
network_get_subnet6() { _network_get "$1" "${2-}" subnet6; }
network_get_subnets() { _network_get "$1" "${2-}" subnets; }
network_get_subnets6() { _network_get "$1" "${2-}" subnets6; }

network_get_prefix6() { _network_get "$1" "${2-}" prefix6; }
network_get_prefixes6() { _network_get "$1" "${2-}" prefixes6; }
network_get_prefix_assignment6() { _network_get "$1" "${2-}" prefix_assignment6; }
network_get_prefix_assignments6() { _network_get "$1" "${2-}" prefix_assignments6; }

network_get_gateway() { _network_get "$1" "${2-}" gateway "${3-}"; }
network_get_gateway6() { _network_get "$1" "${2-}" gateway6 "${3-}"; }
network_get_dnsserver() { _network_get "$1" "${2-}" dnsserver "${3-}"; }
network_get_dnssearch() { _network_get "$1" "${2-}" dnssearch "${3-}"; }

network_get_protocol() { _network_get "$1" "${2-}" protocol; }
network_get_uptime() { _network_get "$1" "${2-}" uptime; }
network_get_metric() { _network_get "$1" "${2-}" metric; }
network_get_device() { _network_get "$1" "${2-}" device; }
network_get_physdev() { _network_get "$1" "${2-}" physdev; }

network_find_wan() { _network_get "$1" '' wan "${2-}"; }
network_find_wan6() { _network_get "$1" '' wan6 "${2-}"; }

network_is_up() {
	local _network_up
	_network_get _network_up "${1-}" up
}

network_generate_iface_iaid() {
	_netifd_are_names "$1" || return
	local _network_sum
	_network_sum=$(printf %s "${2-}" | md5sum) || return
	export "$1=${_network_sum%"${_network_sum#????????}"}"
}

# _network_set_deferred DEVICE 1|0. The subshell spares the caller's JSON document.
_network_set_deferred() (
	. "$NETIFD_LIB/jshn.sh"
	json_init
	json_add_string name "$1"
	json_add_boolean defer "$2"
	ubus call network.device set_state "$(json_dump)" 2>/dev/null
)

network_defer_device() { _network_set_deferred "$1" 1; }
network_ready_device() { _network_set_deferred "$1" 0; }

# __network_ifstatus VARIABLE INTERFACE PATH [SEPARATORS [LIMIT]]: private on OpenWrt, yet its packages call it.
__network_ifstatus() {
	_netifd_are_names "$1" || return
	local _network_assignment=''
	# shellcheck disable=SC2016 # the single quotes are the pattern's
	# A name with a quote in it would change the pattern, and is no interface's.
	case ${2-} in *[\'\\]*) ;; *)
		! _network_load || _network_assignment=$(_netifd_helper jsonfilter -s "$__NETWORK_CACHE" -F "${4-}" \
			${5:+-l"$5"} -e "$1=@.interface${2:+[@.interface='$2']}${3-}") || :
		;;
	esac
	eval "${_network_assignment:-_network_unknown $1}"
}
