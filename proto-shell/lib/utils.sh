# shellcheck shell=dash disable=SC1091
# Small helpers that OpenWrt's handlers expect from /lib/netifd/utils.sh. It needs jshn.sh.

. "$NETIFD_LIB/helper.sh"

# shellcheck disable=SC2034 # for handlers
N='
'

# append VARIABLE TEXT [SEPARATOR]
# Unlike OpenWrt's, this and set_default export nothing: what they hold may be secret.
append() {
	_netifd_are_names "$1" || return
	set -- "$1" "${2-}" "${3:- }"
	eval "$1=\${$1:+\$$1\${2:+\$3}}\$2"
}

# set_default VARIABLE TEXT
set_default() {
	_netifd_are_names "$1" && eval "$1=\${$1:-\${2-}}"
}

_netifd_has_function() {
	command -v "$1" >/dev/null
}

# add_default_handler FUNCTION: defines it to do nothing, unless it exists.
add_default_handler() {
	_netifd_has_function "$1" || { _netifd_are_names "$1" && eval "$1() { :; }"; }
}

# _netifd_declare TYPE NAME...: the types are ubus's numbers.
_netifd_declare() {
	local _n_type="$1" _n_name
	shift
	for _n_name; do
		json_add_array ''
		json_add_string '' "$_n_name"
		json_add_int '' "$_n_type"
		json_close_array
	done
}

config_add_array() { _netifd_declare 1 "$@"; }
config_add_string() { _netifd_declare 3 "$@"; }
config_add_int() { _netifd_declare 5 "$@"; }
config_add_boolean() { _netifd_declare 7 "$@"; }
