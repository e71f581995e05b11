# shellcheck shell=dash disable=SC1091,SC2034 # the variables are for scripts
# Reads configuration files, with the names of OpenWrt's /lib/functions.sh; docs/shell-library.md describes them.
# A function that assigns to its caller's variable has no locals, or only such as start with _f_.

. "$NETIFD_LIB/config/uci.sh"

N='
'
NO_EXPORT=1
LOAD_STATE=1
LIST_SEP=' '

# _functions_evaluate VARIABLE EXPRESSION [WORD [WORD]]: assigns an expression, in which the words are $3 and $4.
# Loading a file comes here for each of its values, so this calls nothing unless the name is wrong.
_functions_evaluate() {
	case $1 in '' | [0-9]* | *[!A-Za-z0-9_]*) _netifd_are_names "$1" || return ;; esac
	eval "$1=$2"
	# shellcheck disable=SC2163 # it is the variable's name
	[ -n "${NO_EXPORT-}" ] || export "$1"
}

_functions_assign() { _functions_evaluate "$1" "\$3" "$2"; }

# --- Lists in a variable ---

append() { _functions_evaluate "${1-}" "\${${1-}:+\$${1-}\${3:+\$4}}\$3" "${2-}" "${3:- }"; }
prepend() { _functions_evaluate "${1-}" "\$3\${${1-}:+\$4\$${1-}}" "${2-}" "${3:- }"; }

list_contains() {
	_netifd_are_names "${1-}" || return
	eval "set -- \"\${$1-}\" \"\${2-}\""
	case " $1 " in *" $2 "*) return 0 ;; esac
	return 1
}

# --- Loading. A file arrives as calls of package, config, option and list. ---

config_load() {
	[ -n "${IPKG_INSTROOT-}" ] || uci_load "$@"
}

reset_cb() {
	# shellcheck disable=SC2317 # they are called while a file loads
	{
		config_cb() { :; }
		option_cb() { :; }
		list_cb() { :; }
	}
}
reset_cb

package() { :; }

config() {
	_functions_assign CONFIG_NUM_SECTIONS $((${CONFIG_NUM_SECTIONS:-0} + 1))
	_functions_assign CONFIG_SECTION "${2:-cfg$CONFIG_NUM_SECTIONS}"
	append CONFIG_SECTIONS "$CONFIG_SECTION"
	config_set "$CONFIG_SECTION" TYPE "$1"
	[ -n "${NO_CALLBACK-}" ] || config_cb "$1" "$CONFIG_SECTION"
}

option() {
	local _f_option="$1"
	shift
	config_set "$CONFIG_SECTION" "$_f_option" "$*"
	[ -n "${NO_CALLBACK-}" ] || option_cb "$_f_option" "$*"
}

list() {
	local _f_option="$1" _f_length
	shift
	_config_length "$CONFIG_SECTION" "$_f_option"
	if [ "$_f_length" = 0 ]; then
		append CONFIG_LIST_STATE "${CONFIG_SECTION}_$_f_option"
		config_unset "$CONFIG_SECTION" "$_f_option"
	fi
	config_set "$CONFIG_SECTION" "${_f_option}_LENGTH" $((_f_length + 1))
	config_set "$CONFIG_SECTION" "${_f_option}_ITEM$((_f_length + 1))" "$*"
	append "CONFIG_${CONFIG_SECTION}_$_f_option" "$*" "$LIST_SEP"
	[ -n "${NO_CALLBACK-}" ] || list_cb "$_f_option" "$*"
}

# Sets _f_length. A file can name an option like this itself, and bash would run its value in a sum.
_config_length() {
	_f_length=0
	config_get _f_length "$1" "${2}_LENGTH" 0
	case $_f_length in 0?* | *[!0-9]*) _f_length=0 ;; esac
}

# --- Reading what is loaded ---

config_set() { _functions_evaluate "CONFIG_${1-}_${2-}" "\$3" "${3-}"; }
config_unset() { config_set "$1" "$2" ''; }

config_get() {
	if [ -z "${3-}" ]; then
		case ${1-}${2-} in *[!A-Za-z0-9_]*) return 0 ;; esac
		eval "printf '%s\n' \"\${CONFIG_${1-}_${2-}:-\${4-}}\""
	else
		case $2$3 in *[!A-Za-z0-9_]*) return 0 ;; esac
		_functions_evaluate "$1" "\${CONFIG_${2}_$3:-\$3}" "${4-}"
	fi
}

# Sets _f_truth.
_functions_read_truth() {
	case $1 in
	1 | on | true | yes | enabled) _f_truth=1 ;;
	0 | off | false | no | disabled) _f_truth=0 ;;
	*) _f_truth=$2 ;;
	esac
}

get_bool() {
	local _f_truth
	_functions_read_truth "${1-}" "${2-}"
	printf %s "$_f_truth"
}

config_get_bool() {
	local _f_truth=''
	config_get _f_truth "${2-}" "${3:-_}" "${4-}"
	_functions_read_truth "$_f_truth" "${4-}"
	_functions_assign "$1" "$_f_truth"
}

# As on OpenWrt, the callback may come with arguments of its own, and sees `section` and `cfgtype`.
config_foreach() {
	local _f_callback="${1:-:}" _f_type="${2-}" section cfgtype
	shift $(($# < 2 ? $# : 2))
	local IFS="${IFS- 	$N}"
	local _f_separators="$IFS"
	IFS=' '
	for section in ${CONFIG_SECTIONS-}; do
		IFS=$_f_separators
		config_get cfgtype "$section" TYPE
		[ "${_f_type:-$cfgtype}" = "$cfgtype" ] || continue
		eval "$_f_callback \"\$section\" \"\$@\""
	done
}

# As on OpenWrt, the callback sees `section`, `option` and `val`.
config_list_foreach() {
	[ $# -ge 3 ] || return 0
	local section="$1" option="$2" _f_callback="$3" _f_length _f_index=0 val
	local _f_section="$1" _f_option="$2"
	shift 3
	_config_length "$_f_section" "$_f_option"
	while [ $((_f_index += 1)) -le "$_f_length" ]; do
		config_get val "$_f_section" "${_f_option}_ITEM$_f_index"
		eval "$_f_callback \"\$val\" \"\$@\""
	done
	return 0
}

# --- Odds and ends ---

debug() { ${DEBUG:-:} "$@"; }

include() {
	local _f_file
	for _f_file in "$1"/*.sh; do
		# shellcheck source=/dev/null
		[ ! -f "$_f_file" ] || . "$_f_file"
	done
}

ipcalc() {
	local _f_results IFS="$N"
	_f_results=$("$NETIFD_LIB/bin/ipcalc.sh" "$@") || return
	# shellcheck disable=SC2086,SC2163 # one assignment on each line
	export $_f_results
}

hexdump_2hex() {
	local _f_rest="${1-}" _f_after
	set --
	_f_rest=${_f_rest#"${_f_rest%%[![:space:]]*}"}
	while [ -n "$_f_rest" ]; do
		case $_f_rest in [[:xdigit:]][[:xdigit:]]*) _f_after=${_f_rest#??} ;; *) return 0 ;; esac
		set -- "$@" "0x${_f_rest%"$_f_after"}"
		case $_f_after in
		[:-]?*) _f_rest=${_f_after#?} ;;
		*) _f_rest=${_f_after#"${_f_after%%[![:space:]]*}"} ;;
		esac
	done
	[ $# = 0 ] || printf %02x "$@"
}

board_name() { cat /tmp/sysinfo/board_name 2>/dev/null || echo generic; }

cmdline_get_var() {
	local - _f_words _f_word IFS=' '
	set -f
	read -r _f_words </proc/cmdline
	for _f_word in $_f_words; do
		case $_f_word in "$1"=*) printf '%s\n' "${_f_word#*=}" ;; esac
	done
}

user_exists() { getent passwd -- "$1" >/dev/null; }
group_exists() { getent group -- "$1" >/dev/null; }
