# shellcheck shell=dash disable=SC2154 # jshn.sh sets the _json_ variables
# The part of jshn.sh that parses.
# The shell's own field splitting cuts the text at quotes and at backslashes, which takes linear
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
	json_cleanup
	[ -r "$1" ] && [ ! -d "$1" ] || _json_cannot_open "$1" || return
	while IFS= read -r _j_line; do _j_text=$_j_text$_j_line$_json_newline; done <"$1"
	json_load "$_j_text$_j_line"
}
