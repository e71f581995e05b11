# shellcheck shell=dash disable=SC2154 # jshn.sh sets the _json_ variables
# The part of jshn.sh that prints. Each _json_print function appends to _j_out.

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
		case $_j_type:$_j_value in
		string:*[\"\\/[:cntrl:]]*) _json_print_string "$_j_value" ;;
		string:*) _j_out=$_j_out\"$_j_value\" ;;
		object:* | array:*) _json_print_table "$_j_type" "$_j_value" "$3$_j_indent" ;;
		null:*) _j_out=${_j_out}null ;;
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

# _json_write FILE TEXT: the shells differ in what they say and return when a redirection fails.
_json_write() {
	# Trying a FIFO would end its reader.
	[ -p "$1" ] || true 2>/dev/null >>"$1" || _json_cannot_open "$1" || return
	printf %s "$2" >"$1"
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
	if [ $# -gt 1 ]; then _json_write "$2" "$_j_text$_j_end"; else printf %s "$_j_text$_j_end"; fi
}
