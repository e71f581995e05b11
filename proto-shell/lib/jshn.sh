# shellcheck shell=dash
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
		*) json_get_var "$_j_wanted" "$_j_wanted" ;;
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

# Printing. Each of these appends to _j_out.

_json_print_string() {
	local _j_rest="$1" _j_head
	_j_out=$_j_out\"
	while :; do
		_j_head=${_j_rest%%[\"\\/[:cntrl:]]*}
		_j_out=$_j_out$_j_head
		[ "$_j_head" != "$_j_rest" ] || break
		_j_rest=${_j_rest#"$_j_head"}
		case $_j_rest in
		/*) _j_out=$_j_out$_j_slash ;;
		\"*) _j_out=$_j_out\\\" ;;
		\\*) _j_out=$_j_out\\\\ ;;
		"$_json_newline"*) _j_out=$_j_out\\n ;;
		"$_json_tab"*) _j_out=$_j_out\\t ;;
		*)
			_j_head=$(printf '%04x' "'${_j_rest%"${_j_rest#?}"}")
			case $_j_head in 0008) _j_head=b ;; 000c) _j_head=f ;; 000d) _j_head=r ;; *) _j_head=u$_j_head ;; esac
			_j_out=$_j_out\\$_j_head
			;;
		esac
		_j_rest=${_j_rest#?}
	done
	_j_out=$_j_out\"
}

# Like C's atoi: sets _j_sign and _j_digits from the start of $1, and _j_rest to what follows.
_json_read_integer() {
	_j_rest=${1#"${1%%[![:space:]]*}"} _j_sign=
	case $_j_rest in -*) _j_sign=- ;; esac
	_j_rest=${_j_rest#[+-]}
	_j_digits=${_j_rest%%[!0-9]*}
	_j_rest=${_j_rest#"$_j_digits"}
	_j_digits=${_j_digits#"${_j_digits%%[!0]*}"}
}

# _json_print_number TYPE TEXT: whatever the text, the output is valid.
_json_print_number() {
	local _j_sign _j_digits _j_rest
	_json_read_integer "$2"
	case $1:$_j_digits in
	boolean:) _j_out=${_j_out}false ;;
	boolean:*) _j_out=${_j_out}true ;;
	int:) _j_out=${_j_out}0 ;;
	int:*) _j_out=$_j_out$_j_sign$_j_digits ;;
	*)
		_j_out=$_j_out$_j_sign${_j_digits:-0} _j_digits=
		case $_j_rest in .*)
			_j_rest=${_j_rest#.}
			_j_digits=${_j_rest%%[!0-9]*}
			_j_rest=${_j_rest#"$_j_digits"}
			;;
		esac
		_j_out=$_j_out.${_j_digits:-0}
		case $_j_rest in [eE][0-9]* | [eE][+-][0-9]*)
			_json_read_integer "${_j_rest#?}"
			_j_out=${_j_out}e$_j_sign${_j_digits:-0}
			;;
		esac
		;;
	esac
}

# _json_print_table TYPE TABLE BREAK: BREAK goes before the closing bracket, and grows by _j_indent inside.
_json_print_table() {
	local _j_slots _j_slot _j_type _j_value _j_name _j_comma=
	eval "_j_slots=\${${2}_slots-}"
	if [ "$1" = array ]; then _j_out=${_j_out}\[; else _j_out=$_j_out\{; fi
	for _j_slot in $_j_slots; do
		eval "_j_type=\$${2}t_$_j_slot _j_value=\$${2}v_$_j_slot _j_name=\${${2}n_$_j_slot-$_j_slot}"
		_j_out=$_j_out$_j_comma$3$_j_indent _j_comma=,
		if [ "$1" = object ]; then
			if [ "$_j_name" = "$_j_slot" ]; then _j_out=$_j_out\"$_j_name\"; else _json_print_string "$_j_name"; fi
			_j_out="$_j_out: "
		fi
		case $_j_type in
		string) _json_print_string "$_j_value" ;;
		object | array) _json_print_table "$_j_type" "$_j_value" "$3$_j_indent" ;;
		null) _j_out=${_j_out}null ;;
		*) _json_print_number "$_j_type" "$_j_value" ;;
		esac
	done
	[ -n "$_j_slots" ] || _j_out=$_j_out${_j_indent:+$3$_j_indent}
	if [ "$1" = array ]; then _j_out=$_j_out$3\]; else _j_out=$_j_out$3\}; fi
}

# _json_dump_to VARIABLE [INDENTED]: what $(json_dump) gives, without its subshell.
_json_dump_to() {
	local LC_ALL=C IFS=' ' _j_out='' _j_indent='' _j_break=' ' _j_slash='\/'
	[ -z "${2-}" ] || _j_indent=$_json_tab _j_break=$_json_newline _j_slash=/
	_json_print_table object "_J${_json_namespace}_0" "$_j_break"
	_json_assign "$1" "$_j_out"
}

json_compact() { JSON_NONEWLINE=1 JSON_INDENT=; }
json_pretty() { JSON_NONEWLINE='' JSON_INDENT=1; }

# shellcheck disable=SC2120 # the flags are optional
json_dump() {
	local _j_text _j_flag _j_indented="${JSON_INDENT-}" _j_end="$_json_newline"
	[ -z "${JSON_NONEWLINE-}" ] || _j_end=
	for _j_flag; do
		case $_j_flag in -i | -in | -ni) _j_indented=1 ;; esac
		case $_j_flag in -n | -in | -ni) _j_end= ;; esac
	done
	_json_dump_to _j_text "$_j_indented"
	while [ $# -gt 1 ] && [ "$1" != -o ]; do shift; done
	if [ $# -gt 1 ]; then printf %s "$_j_text$_j_end" >"$2"; else printf %s "$_j_text$_j_end"; fi
}

# Parsing. The shell's own field splitting cuts the text at quotes and at backslashes, which takes linear
# time where peeling off one token after another would not. _j_expect says what may come next.

# Appends to _j_string the UTF-8 bytes of the code point $1. Rare enough to afford a subshell.
_json_parse_code_point() {
	local _j_code="$1" _j_limit=128 _j_lead=0 _j_octal=
	[ "$1" -ne 0 ] || return 0
	while [ "$_j_code" -ge "$_j_limit" ]; do
		_j_octal=\\02$((_j_code >> 3 & 7))$((_j_code & 7))$_j_octal
		_j_code=$((_j_code >> 6)) _j_limit=$((_j_limit == 128 ? 32 : _j_limit / 2))
		_j_lead=$((256 - 2 * _j_limit))
	done
	_j_code=$((_j_code | _j_lead))
	_j_octal=$(printf %b. "\\0$((_j_code >> 6))$((_j_code >> 3 & 7))$((_j_code & 7))$_j_octal")
	_j_string=$_j_string${_j_octal%.}
}

# Appends to _j_string a piece of a string that holds no quote. Sets _j_escaped if it ends in an open escape.
_json_parse_escapes() {
	# shellcheck disable=SC2141 # the backslash is meant
	local IFS=\\ _j_text="$1\\" _j_part _j_literal=1 _j_high=0 _j_unit
	for _j_part in $_j_text; do
		if [ -n "$_j_literal" ]; then
			_j_string=$_j_string$_j_part _j_literal=
			continue
		fi
		case $_j_part in
		'') _j_string=$_j_string\\ _j_literal=1 ;;
		/*) _j_string=$_j_string/ ;;
		n*) _j_string=$_j_string$_json_newline ;;
		t*) _j_string=$_j_string$_json_tab ;;
		b*) _json_parse_code_point 8 ;;
		f*) _json_parse_code_point 12 ;;
		r*) _json_parse_code_point 13 ;;
		u[[:xdigit:]][[:xdigit:]][[:xdigit:]][[:xdigit:]]*)
			_j_part=${_j_part#u}
			_j_unit=$((0x${_j_part%"${_j_part#????}"})) _j_part=${_j_part#???}
			case $((_j_unit >> 10)) in
			54) _j_high=$_j_unit ;;
			55) _json_parse_code_point $((_j_high ? 65536 + ((_j_high & 1023) << 10) + (_j_unit & 1023) : 65533)) ;;
			*) _json_parse_code_point "$_j_unit" ;;
			esac
			;;
		*) return 1 ;;
		esac
		_j_string=$_j_string${_j_part#?}
	done
	_j_escaped=$_j_literal
}

# _json_parse_value TYPE VALUE
_json_parse_value() {
	case $_j_expect:$1 in
	name:string) _j_name=$2 _j_expect=colon ;;
	value:object) _json_open object "$_j_name" && _j_expect=name ;;
	value:array) _json_open array "$_j_name" ;;
	value:*) _json_add "$1" "$_j_name" "$2" && _j_expect=comma ;;
	start:object) _j_expect=name ;;
	*) return 1 ;;
	esac
}

_json_parse_literal() {
	case $1 in
	true) _json_parse_value boolean 1 ;;
	false) _json_parse_value boolean 0 ;;
	null) _json_parse_value null '' ;;
	*[!0-9eE.+-]* | [!0-9-]* | -[!0-9]* | - | *[0-9.][+-]*) return 1 ;;
	*[.eE]*) _json_parse_value double "$1" ;;
	*) _json_parse_value int "$1" ;;
	esac
}

# Parses what stands between two strings: punctuation, numbers, true, false and null.
_json_parse_between() {
	local _j_rest="$1" _j_word
	while [ -n "$_j_rest" ] && [ "$_j_expect" != end ]; do
		_j_word=
		case $_j_rest in
		[[:space:]]*) _j_word=${_j_rest%%[![:space:]]*} ;;
		:*) [ "$_j_expect" = colon ] && _j_expect=value ;;
		,*) [ "$_j_expect" = comma ] && if _json_in_array; then _j_expect=value; else _j_expect=name; fi ;;
		\{*) _json_parse_value object '' ;;
		\[*) _json_parse_value array '' ;;
		\]*) _json_in_array && _json_close && _j_expect=comma ;;
		\}*)
			case $_j_expect in name | comma) ;; *) return 1 ;; esac
			if [ "$_json_table" = "_J${_json_namespace}_0" ]; then _j_expect=end; else _j_expect=comma; fi
			! _json_in_array && _json_close
			;;
		*) _j_word=${_j_rest%%[]\},[:space:]]*} && _json_parse_literal "$_j_word" ;;
		esac || return
		if [ -n "$_j_word" ]; then _j_rest=${_j_rest#"$_j_word"}; else _j_rest=${_j_rest#?}; fi
	done
}

_json_parse() {
	local - LC_ALL=C IFS=\" _j_piece _j_expect=start _j_name='' _j_string _j_inside='' _j_escaped
	set -f
	for _j_piece in $1; do
		if [ -z "$_j_inside" ]; then
			_json_parse_between "$_j_piece" || return
			[ "$_j_expect" != end ] || return 0
			_j_inside=1 _j_string=
			continue
		fi
		_j_escaped=
		case $_j_piece in
		*\\*) _json_parse_escapes "$_j_piece" || return ;;
		*) _j_string=$_j_string$_j_piece ;;
		esac
		if [ -n "$_j_escaped" ]; then
			_j_string=${_j_string%?}\"
		else
			_json_parse_value string "$_j_string" || return
			_j_inside=
		fi
	done
	return 1
}

json_load() {
	json_cleanup
	_json_parse "${1-}" && return
	json_cleanup
	echo 'Failed to parse message data' >&2
	return 1
}

json_load_file() {
	local _j_text='' _j_line
	if [ ! -r "$1" ] || [ -d "$1" ]; then
		printf 'Error opening %s\n' "$1" >&2
		return 1
	fi
	while IFS= read -r _j_line; do _j_text=$_j_text$_j_line$_json_newline; done <"$1"
	json_load "$_j_text$_j_line"
}
