# shellcheck shell=dash disable=SC1091,SC2034 # the variables are for scripts
# The uci command as functions, with the names of OpenWrt's /lib/config/uci.sh. Locals start with _u_.

. "$NETIFD_LIB/helper.sh"

CONFIG_APPEND=

# _uci_reading INPUT ARGUMENT...
_uci_reading() {
	local _u_input="$1"
	shift
	_netifd_file_helper uci "$PWD" "$_u_input" ${UCI_CONFIG_DIR:+-c"$UCI_CONFIG_DIR"} "$@"
}

_uci() { _uci_reading '' "$@"; }

# Options stay until another file sets them, for scripts read from two files at once. Lists would grow.
_uci_forget_sections() {
	local IFS=' ' _u_list
	for _u_list in ${CONFIG_LIST_STATE-}; do
		unset "CONFIG_$_u_list" "CONFIG_${_u_list}_LENGTH"
	done
	CONFIG_LIST_STATE='' CONFIG_SECTIONS='' CONFIG_SECTION='' CONFIG_NUM_SECTIONS=0
}

# It needs functions.sh.
uci_load() {
	local _u_calls _u_status=0 _u_source=running
	# A hotplug script may just have committed a change.
	[ -z "${HOTPLUG_TYPE-}" ] || _u_source=disk
	_u_calls=$(_netifd_file_helper config-load "$PWD" "${UCI_CONFIG_DIR-}" "${1-}" "${LOAD_STATE:+state}" "$_u_source") ||
		_u_status=$? _u_calls=
	[ -n "${CONFIG_APPEND-}" ] || _uci_forget_sections
	eval "$_u_calls"
	# This call tells the script that the last section is complete.
	[ -z "${CONFIG_SECTION-}" ] || config_cb
	return "$_u_status"
}

uci_get() {
	_uci -q ${5:+-P"$5"} get -- "${1-}${2:+.$2}${3:+.$3}" && return
	[ -z "${4-}" ] || printf '%s\n' "$4"
	return 1
}

uci_set() { _uci set -- "$1.$2.$3=${4-}"; }
uci_add_list() { _uci add_list -- "$1.$2.$3=${4-}"; }
uci_remove_list() { _uci del_list -- "$1.$2.$3=${4-}"; }
uci_remove() { _uci delete -- "$1.$2${3:+.$3}"; }
uci_revert() { _uci revert -- "$1${2:+.$2}${3:+.$3}"; }
uci_commit() { _uci commit -- ${1:+"$1"}; }

uci_add() {
	if [ -n "${3-}" ]; then
		CONFIG_SECTION=$3
		_uci set -- "$1.$3=$2"
	else
		CONFIG_SECTION=$(_uci add -- "$1" "$2")
	fi
}

uci_rename() {
	if [ -n "${4-}" ]; then _uci rename -- "$1.$2.$3=$4"; else _uci rename -- "$1.$2=$3"; fi
}

uci_set_default() {
	_uci -q show -- "$1" >/dev/null || _uci_reading "$(cat)" import -- "$1"
}

# --- State: values that lie over a file until the next boot, and are never committed ---

uci_get_state() { uci_get "${1-}" "${2-}" "${3-}" "${4-}" /var/state; }
uci_revert_state() { _uci -P /var/state revert -- "$1${2:+.$2}${3:+.$3}"; }

uci_set_state() {
	[ $# != 4 ] || _uci -P /var/state set -- "$1.$2${3:+.$3}=$4"
}

uci_toggle_state() {
	uci_revert_state "$1" "$2" "$3"
	uci_set_state "$1" "$2" "$3" "${4-}"
}
