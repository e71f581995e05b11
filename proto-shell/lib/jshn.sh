# shellcheck shell=dash disable=SC1091
# Builds, reads and prints JSON, with the function names of OpenWrt's jshn.sh.
#
# The document lives in unexported variables, so no child sees it. Each object or array is a "table",
# named _J<namespace>_<number>, and each member has a "slot", which is its name made fit for a variable:
#
#   <table>_slots   the slots, in order         <table>v_<slot>  the value, or the member's own table
#   <table>_parent  the enclosing table         <table>t_<slot>  the type
#   <table>_size    the length, for arrays only <table>n_<slot>  the name, where it is not the slot
#
# Only tables, slots and checked variable names ever reach `eval`. Locals start with _j_, so that they
# cannot hide a variable of the caller's.

: "${_json_namespace=}" "${_json_table:=_J_0}" "${_json_last:=0}"
_json_tab='	'
_json_newline='
'

_json_warn() {
	[ -n "${_json_no_warning-}" ] || printf 'WARNING: %s\n' "$1" >&2
	return 1
}

_json_cannot_open() {
	printf 'Error opening %s\n' "$1" >&2
	return 3
}

# _json_assign VARIABLE TEXT
_json_assign() {
	case $1 in
	'' | [0-9]* | *[!A-Za-z0-9_]*) _json_warn "'$1' is not a variable name" ;;
	*) eval "$1=\$2" ;;
	esac
}

# Sets _j_slot for the name $1 in the current table. Names that differ only in punctuation get different
# slots: the result is the slot of this very name or else a free one, and _j_plain is the first choice.
_json_find_slot() {
	local LC_ALL=C _j_rest="${1:-_}" _j_taken _j_name
	_j_plain=
	while :; do
		case $_j_rest in *[!A-Za-z0-9_]*) ;; *) break ;; esac
		_j_plain=$_j_plain${_j_rest%%[!A-Za-z0-9_]*}_
		_j_rest=${_j_rest#*[!A-Za-z0-9_]}
	done
	_j_plain=$_j_plain$_j_rest
	_j_slot=$_j_plain
	while :; do
		eval "_j_taken=\${${_json_table}t_$_j_slot-} _j_name=\${${_json_table}n_$_j_slot-$_j_slot}"
		[ -n "$_j_taken" ] && [ "$_j_name" != "$1" ] || return 0
		_j_slot=${_j_slot}_
	done
}

# Sets _j_type and _j_value to those of the member $1, or fails and empties them.
_json_member() {
	local _j_slot="$1" _j_plain="$1"
	case $1 in '' | *[!A-Za-z0-9_]*)
		_json_find_slot "$1"
		eval "[ -n \"\${${_json_table}t_$_j_slot-}\" ]" || _j_slot=$_j_plain
		;;
	esac
	eval "_j_type=\${${_json_table}t_$_j_slot-} _j_value=\${${_json_table}v_$_j_slot-}"
	[ -n "$_j_type" ]
}

# Frees the slot $1 for the member of exactly that name, by moving the one that only resembles it.
_json_vacate() {
	local _j_slot="$1" _j_slots _j_at="$_json_table"
	while eval "[ -n \"\${${_j_at}t_$_j_slot-}\" ]"; do _j_slot=${_j_slot}_; done
	eval "${_j_at}t_$_j_slot=\$${_j_at}t_$1 ${_j_at}v_$_j_slot=\$${_j_at}v_$1 ${_j_at}n_$_j_slot=\$${_j_at}n_$1"
	eval "_j_slots=\"\$${_j_at}_slots \""
	_j_slots="${_j_slots%% "$1" *} $_j_slot ${_j_slots#* "$1" }"
	eval "${_j_at}_slots=\${_j_slots% }"
	unset "${_j_at}t_$1" "${_j_at}n_$1"
}

# _json_add TYPE NAME VALUE
_json_add() {
	local _j_slot _j_plain _j_at="$_json_table"
	eval "_j_slot=\${${_j_at}_size-}"
	if [ -n "$_j_slot" ]; then
		_j_slot=$((${_j_at}_size += 1))
	else
		case $2 in
		'' | *[!A-Za-z0-9_]*)
			_json_find_slot "$2"
			eval "${_j_at}n_$_j_slot=\$2"
			;;
		*)
			_j_slot=$2
			eval "[ -z \"\${${_j_at}n_$2+set}\" ]" || _json_vacate "$2"
			;;
		esac
	fi
	eval "[ -n \"\${${_j_at}t_$_j_slot-}\" ] || ${_j_at}_slots=\"\${${_j_at}_slots-} $_j_slot\"
		${_j_at}t_$_j_slot=\$1 ${_j_at}v_$_j_slot=\$3"
}

# _json_open TYPE NAME
_json_open() {
	local _j_new="_J${_json_namespace}_$((_json_last += 1))"
	_json_add "$1" "$2" "$_j_new"
	eval "${_j_new}_parent=$_json_table"
	[ "$1" = object ] || eval "${_j_new}_size=0"
	_json_table=$_j_new
}

_json_close() {
	eval "_json_table=\${${_json_table}_parent-$_json_table}"
}

_json_in_array() {
	eval "[ -n \"\${${_json_table}_size-}\" ]"
}

_json_push() {
	_json_in_array || _json_warn 'Not in an array' || return
	_json_add "$1" '' "$2"
}

json_set_namespace() {
	case ${1-} in *[!A-Za-z0-9_]*) _json_warn "'$1' is not a namespace name" || return ;; esac
	[ -z "${2-}" ] || _json_assign "$2" "$_json_namespace" || return
	eval "_J${_json_namespace}_table=$_json_table _J${_json_namespace}_last=$_json_last"
	_json_namespace=${1-}
	eval "_json_table=\${_J${1-}_table:-_J${1-}_0} _json_last=\${_J${1-}_last:-0}"
}

json_cleanup() {
	local IFS=' ' _j_slots _j_slot
	while :; do
		_json_table=_J${_json_namespace}_$_json_last
		eval "_j_slots=\${${_json_table}_slots-}"
		for _j_slot in $_j_slots; do
			unset "${_json_table}t_$_j_slot" "${_json_table}v_$_j_slot" "${_json_table}n_$_j_slot"
		done
		unset "${_json_table}_slots" "${_json_table}_parent" "${_json_table}_size"
		[ "$_json_last" -gt 0 ] || return 0
		_json_last=$((_json_last - 1))
	done
}

json_init() { json_cleanup; }

json_add_object() { _json_open object "${1-}"; }
json_add_array() { _json_open array "${1-}"; }
json_close_object() { _json_close; }
json_close_array() { _json_close; }

json_add_string() { _json_add string "${1-}" "${2-}"; }
json_add_int() { _json_add int "${1-}" "${2-}"; }
json_add_boolean() { _json_add boolean "${1-}" "${2-}"; }
json_add_double() { _json_add double "${1-}" "${2-}"; }
json_add_null() { _json_add null "${1-}" ''; }

json_push_string() { _json_push string "${1-}"; }
json_push_int() { _json_push int "${1-}"; }
json_push_boolean() { _json_push boolean "${1-}"; }
json_push_double() { _json_push double "${1-}"; }
json_push_null() { _json_push null ''; }

json_add_fields() {
	local _j_field _j_name _j_type _j_value
	for _j_field; do
		_j_name=${_j_field%%=*} _j_type=string _j_value=
		case $_j_field in *=*) _j_value=${_j_field#*=} ;; esac
		case $_j_name in *:*) _j_type=${_j_name#*:} ;; esac
		case $_j_type in string | int | boolean | double) _json_add "$_j_type" "${_j_name%%:*}" "$_j_value" ;; esac
	done
}

json_select() {
	local _j_type _j_value
	case ${1-} in
	'') _json_table=_J${_json_namespace}_0 ;;
	..) _json_close ;;
	*)
		_json_member "$1" || :
		case $_j_type in
		object | array) _json_table=$_j_value ;;
		*) _json_warn "Variable '$1' does not exist or is not an array/object" ;;
		esac
		;;
	esac
}

json_get_type() {
	local _j_type _j_value
	_json_member "${2-}" || :
	_json_assign "$1" "$_j_type" && [ -n "$_j_type" ]
}

json_is_a() {
	local _j_type _j_value
	_json_member "${1-}" || :
	[ "$_j_type" = "${2-}" ]
}

json_get_var() {
	local _j_type _j_value
	_json_member "${2-}" || :
	_json_assign "$1" "${_j_value:-${3-}}" && [ -n "$_j_type${3+default}" ]
}

json_get_vars() {
	local _j_wanted
	for _j_wanted; do
		case $_j_wanted in
		*:*) json_get_var "${_j_wanted%%:*}" "${_j_wanted%%:*}" "${_j_wanted#*:}" ;;
		'' | [0-9]* | *[!A-Za-z0-9_]*) json_get_var "$_j_wanted" "$_j_wanted" ;;
		*) eval "$_j_wanted=\${${_json_table}v_$_j_wanted-}; [ -n \"\${${_json_table}t_$_j_wanted-}\" ]" ;;
		esac
	done
}

# Sets _j_at to the table of the member $1, or to the current one, and _j_slots to its slots.
_json_slots() {
	local _j_type _j_value
	_j_at=$_json_table _j_slots=
	if [ -n "$1" ]; then
		_json_member "$1" || return
		case $_j_type in object | array) _j_at=$_j_value ;; *) return 1 ;; esac
	fi
	eval "_j_slots=\${${_j_at}_slots-}"
}

json_get_keys() {
	local _j_at _j_slots _j_status=0
	_json_slots "${2-}" || _j_status=1
	_json_assign "$1" "${_j_slots# }" && return "$_j_status"
}

json_get_values() {
	local IFS=' ' _j_at _j_slots _j_slot _j_value _j_values='' _j_status=0
	_json_slots "${2-}" || _j_status=1
	for _j_slot in $_j_slots; do
		eval "_j_value=\$${_j_at}v_$_j_slot"
		_j_values=$_j_values${_j_values:+${_j_value:+ }}$_j_value
	done
	_json_assign "$1" "$_j_values" && return "$_j_status"
}

json_get_index() {
	local _j_at _j_size
	eval "_j_at=\${${_json_table}_parent-$_json_table}"
	eval "_j_size=\${${_j_at}_size-}"
	[ -n "$_j_size" ] || _json_warn 'Not inside an array' || return
	_json_assign "$1" "$_j_size"
}

json_for_each_item() {
	[ $# -ge 2 ] || return 0
	local _j_callback="$1" _j_name="$2" _j_at _j_slots _j_slot _j_type _j_value
	shift 2
	if [ -z "$_j_name" ] || ! _json_slots "$_j_name"; then
		_json_member "$_j_name" || :
		eval "$_j_callback \"\$_j_value\" '' \"\$@\""
		return
	fi
	_json_table=$_j_at
	# Slots are plain words. Letting the parser split them leaves IFS as the callback expects it.
	eval "for _j_slot in $_j_slots; do
		_json_member \"\$_j_slot\" || :
		$_j_callback \"\$_j_value\" \"\$_j_slot\" \"\$@\"
	done"
	_json_close
}

. "$NETIFD_LIB/jshn/print.sh" && . "$NETIFD_LIB/jshn/parse.sh"
