# shellcheck shell=dash disable=SC1091
# The functions that protocol handlers are written with; docs/handlers.md describes them.
# Locals start with _p_, so that they cannot hide a variable of the handler's.

# Scripts that a handler's program runs say #!/bin/sh and mean BusyBox ash. Where that is dash, such a
# script starts again in a shell that understands it, provided that it has done nothing so far.
_proto_has_only_begun() {
	local _p_line
	{
		read -r _p_line && [ "$_p_line" = '#!/bin/sh' ] || return
		while read -r _p_line; do
			case $_p_line in
			'. /lib/netifd/netifd-proto.sh') return 0 ;;
			'' | '#'* | '. /lib/functions'*.sh | '. /usr/share/libubox/jshn.sh') ;;
			*[\;\`\(\>\|]* | PATH=*) return 1 ;;
			'[ '*' ] && echo "'*'" && exit '[0-9] | '[ '*' ] && exit '[0-9]) ;;
			*[[:blank:]]*) return 1 ;;
			[A-Za-z_]*=*) ;;
			*) return 1 ;;
			esac
		done
	} <"$0"
	return 1
}

# shellcheck disable=SC3013 # dash has -ef
if [ /proc/self/exe -ef /bin/dash ] && [ -f "$0" ] && _proto_has_only_begun; then
	command -v busybox >/dev/null && exec busybox ash "$0" "$@"
	command -v bash >/dev/null && exec bash "$0" "$@"
fi

NETIFD_MAIN_DIR=${NETIFD_MAIN_DIR:-/lib/netifd}
# shellcheck disable=SC2034 # for handlers
PROTO_DEFAULT_OPTIONS='defaultroute peerdns metric'

. "$NETIFD_LIB/jshn.sh"
. "$NETIFD_LIB/utils.sh"

# --- Declaring options ---

proto_config_add_array() { config_add_array "$@"; }
proto_config_add_string() { config_add_string "$@"; }
proto_config_add_int() { config_add_int "$@"; }
proto_config_add_boolean() { config_add_boolean "$@"; }

proto_config_add_defaults() {
	config_add_boolean defaultroute peerdns renew
	config_add_int metric
}

# proto_config_add_option TYPE NAME SUMMARY [DETAIL[=VALUE]...]
proto_config_add_option() {
	local _p_type _p_detail
	case $1 in
	array) _p_type=1 ;;
	string) _p_type=3 ;;
	int) _p_type=5 ;;
	boolean) _p_type=7 ;;
	*)
		printf "proto_config_add_option: the type '%s' is not array, string, int or boolean\n" "$1" >&2
		exit 1
		;;
	esac
	json_add_array ''
	json_add_string '' "$2"
	json_add_int '' "$_p_type"
	json_add_object ''
	json_add_string summary "$3"
	shift 3
	for _p_detail; do
		case $_p_detail in *=*) ;; *) _p_detail=$_p_detail=1 ;; esac
		json_add_string "${_p_detail%%=*}" "${_p_detail#*=}"
	done
	json_close_object
	json_close_array
}

# --- Talking to the daemon ---

# _proto_add_given TYPE NAME VALUE: adds the member unless it is empty.
_proto_add_given() {
	[ -z "$3" ] || "json_add_$1" "$2" "$3"
}

# _proto_notify INTERFACE: sends the current document. While no daemon runs, it waits for the next one.
# The daemon logs why it refuses one; what ubus would print quotes the message, secrets and all.
_proto_notify() {
	local _p_interface="$1" _p_action _p_message _p_status=0
	json_select ''
	json_get_var _p_action action
	json_add_string interface "$1"
	_json_dump_to _p_message
	set -- ubus call network.interface notify_proto "$_p_message"
	_netifd_ask "$@" 2>/dev/null || _p_status=$?
	[ "$_p_status" = 125 ] || return "$_p_status"
	_netifd_leave "$_p_interface.$_p_action" "$@" && return
	echo 'cannot reach netifd: it has never run, or this is not root' >&2
	return 1
}

# _proto_begin ACTION, _proto_send INTERFACE: a message of its own, which leaves the handler's document as it is.
_proto_begin() {
	json_set_namespace proto _proto_namespace
	json_init
	json_add_int action "$1"
}

_proto_send() {
	local _p_status=0
	_proto_notify "$1" || _p_status=$?
	json_set_namespace "${_proto_namespace-}"
	return "$_p_status"
}

# _proto_add_strings NAME TEXT...
_proto_add_strings() {
	local _p_text
	json_add_array "$1"
	shift
	for _p_text; do json_add_string '' "$_p_text"; done
	json_close_array
}

# --- Updates ---
# Until it is sent, each entry is a word of fields between slashes. Some handlers set these variables themselves.

proto_init_update() {
	PROTO_KEEP=0 PROTO_NESTED_OPEN='' PROTO_IPADDR='' PROTO_IP6ADDR='' PROTO_ROUTE='' PROTO_ROUTE6=''
	PROTO_PREFIX6='' PROTO_DNS='' PROTO_DNS_SEARCH='' PROTO_NEIGHBOR='' PROTO_NEIGHBOR6=''
	json_init
	json_add_int action 0
	[ "${1-}" = '*' ] || _proto_add_given string ifname "${1-}"
	json_add_boolean link-up "${2-}"
	_proto_add_given boolean address-external "${3-}"
}

proto_set_keep() { PROTO_KEEP=${1-}; }

proto_add_nested() {
	PROTO_NESTED_OPEN=1
	json_add_object "$1"
}

proto_close_nested() {
	[ -z "${PROTO_NESTED_OPEN-}" ] || json_close_object
	PROTO_NESTED_OPEN=
}

proto_add_tunnel() { proto_add_nested tunnel; }
proto_close_tunnel() { proto_close_nested; }
proto_add_data() { proto_add_nested data; }
proto_close_data() { proto_close_nested; }

proto_add_dns_server() { append PROTO_DNS "${1-}"; }
proto_add_dns_search() { append PROTO_DNS_SEARCH "${1-}"; }
proto_add_ipv4_address() { append PROTO_IPADDR "${1-}/${2-}/${3-}/${4-}"; }
proto_add_ipv6_address() { append PROTO_IP6ADDR "${1-}/${2-}/${3-}/${4-}/${5-}/${6-}"; }
proto_add_ipv4_neighbor() { append PROTO_NEIGHBOR "${1-}/${2-}/${3-}"; }
proto_add_ipv6_neighbor() { append PROTO_NEIGHBOR6 "${1-}/${2-}/${3-}/${4-}"; }
proto_add_ipv4_route() { append PROTO_ROUTE "${1-}/${2-}/${3-}/${5-}///${4-}"; }
proto_add_ipv6_route() { append PROTO_ROUTE6 "${1-}/${2-}/${3-}/${4-}/${5-}/${7-}/${6-}"; }
proto_add_ipv6_prefix() { append PROTO_PREFIX6 "${1-}${2:+,$2,${3:-$2}}"; }

# _proto_add_entries NAME WORDS [TYPE:FIELD...]: without fields, an array of the words as they are.
_proto_add_entries() {
	[ -n "$2" ] || return 0
	local - IFS=" 	$N" _p_words="$2" _p_word _p_field
	set -f
	json_add_array "$1"
	shift 2
	for _p_word in $_p_words; do
		if [ $# = 0 ]; then
			json_add_string '' "$_p_word"
			continue
		fi
		json_add_object ''
		_p_word=$_p_word/
		for _p_field; do
			case $_p_field in
			# It is there even if it is empty, which means 0.
			*:netmask) json_add_string netmask "${_p_word%%/*}" ;;
			# The last field, and the only one that may hold a slash.
			*:source) _proto_add_given string source "${_p_word%"${_p_word##*[!/]}"}" ;;
			*) _proto_add_given "${_p_field%:*}" "${_p_field#*:}" "${_p_word%%/*}" ;;
			esac
			_p_word=${_p_word#*/}
		done
		json_close_object
	done
	json_close_array
}

proto_send_update() {
	local _p_interface="$1"
	proto_close_nested
	json_add_boolean keep "${PROTO_KEEP-}"
	_proto_add_entries ipaddr "${PROTO_IPADDR-}" string:ipaddr string:mask string:broadcast string:ptp
	_proto_add_entries ip6addr "${PROTO_IP6ADDR-}" string:ipaddr string:mask int:preferred int:valid boolean:offlink string:class
	set -- string:target string:netmask string:gateway int:metric int:valid string:table string:source
	_proto_add_entries routes "${PROTO_ROUTE-}" "$@"
	_proto_add_entries routes6 "${PROTO_ROUTE6-}" "$@"
	_proto_add_entries ip6prefix "${PROTO_PREFIX6-}"
	_proto_add_entries dns "${PROTO_DNS-}"
	_proto_add_entries dns_search "${PROTO_DNS_SEARCH-}"
	_proto_add_entries neighbor "${PROTO_NEIGHBOR-}" string:ipaddr string:mac boolean:proxy
	_proto_add_entries neighbor6 "${PROTO_NEIGHBOR6-}" string:ipaddr string:mac boolean:proxy boolean:router
	_proto_notify "$_p_interface"
}

# proto_set_waiting INTERFACE REASON
proto_set_waiting() {
	_proto_begin 0
	json_add_boolean link-up 0
	json_add_string reason "$2"
	_proto_send "$1"
}

# proto_exists NAME: succeeds if the daemon has that protocol.
proto_exists() {
	case $(ubus call network get_proto_handlers) in *"$N	\"$1\": {"*) return 0 ;; esac
	return 1
}

# Adds the interface's settings to the document of an add_dynamic call.
proto_add_dynamic_defaults() {
	_proto_add_given boolean defaultroute "${defaultroute-}"
	_proto_add_given boolean peerdns "${peerdns-}"
	_proto_add_given int metric "${metric-}"
}

# --- Commands ---

proto_export() {
	_proto_export_count=$((${_proto_export_count:-0} + 1))
	eval "_proto_export_$_proto_export_count=\$1"
}

# With _proto_reason, the one message does the work of proto_set_waiting too.
proto_run_command() {
	local _p_interface="$1" _p_index=0
	shift
	_proto_begin 1
	_proto_add_strings command "$@"
	_proto_add_given string reason "${_proto_reason-}"
	json_add_array env
	while [ $((_p_index += 1)) -le "${_proto_export_count:-0}" ]; do
		eval "json_add_string '' \"\$_proto_export_$_p_index\""
	done
	json_close_array
	_proto_send "$_p_interface"
}

proto_kill_command() {
	_proto_begin 2
	# As text, so that a signal's name is refused and does not count as 0.
	_proto_add_given string signal "${2-}"
	_proto_send "$1"
}

# --- Errors and availability ---

proto_notify_error() {
	local _p_interface="$1"
	shift
	_proto_begin 3
	_proto_add_strings error "$@"
	_proto_send "$_p_interface"
}

# proto_explain_error INTERFACE CODE MESSAGE
proto_explain_error() {
	_proto_begin 3
	_proto_add_strings error "$2"
	json_add_string message "$3"
	_proto_send "$1"
}

proto_block_restart() {
	_proto_begin 4
	_proto_send "$1"
}

proto_set_available() {
	_proto_begin 5
	json_add_boolean available "${2-}"
	_proto_send "$1"
}

proto_add_host_dependency() {
	_proto_begin 6
	json_add_string host "${2-}"
	_proto_add_given string ifname "${3-}"
	_proto_send "$1"
}

proto_setup_failed() {
	_proto_begin 7
	_proto_add_given string reason "${2-}"
	_proto_send "$1"
}

# --- The lifecycle ---

_proto_describe() {
	no_device=0 no_device_config=0 no_proto_task=0 available=0 renew_handler=0 restart_handler=0
	# As on OpenWrt, this one flag carries over to the file's later protocols.
	lasterror=${lasterror:-0}
	teardown_on_l3_link_down=0 proto_summary='' proto_device_prefix='' proto_device_option='' proto_mtu_overhead=''
	! _netifd_has_function "proto_$1_restart" || restart_handler=1
	json_init
	json_add_string name "$1"
	json_add_array config
	! _netifd_has_function "proto_$1_init_config" || "proto_$1_init_config"
	json_close_array
	json_add_boolean no-device "$no_device"
	json_add_boolean no-device-config "$no_device_config"
	json_add_boolean no-proto-task "$no_proto_task"
	json_add_boolean available "$available"
	json_add_boolean renew-handler "$renew_handler"
	json_add_boolean restart-handler "$restart_handler"
	json_add_boolean lasterror "$lasterror"
	json_add_boolean teardown-on-l3-link-down "$teardown_on_l3_link_down"
	_proto_add_given string summary "$proto_summary"
	_proto_add_given string device-prefix "$proto_device_prefix"
	_proto_add_given string device-option "$proto_device_option"
	_proto_add_given int mtu-overhead "$proto_mtu_overhead"
	_json_dump_to _proto_description
	# On a line of its own, whatever the handler has printed.
	printf '\n%s\n' "${_proto_description-}"
}

_proto_act() {
	if ! _netifd_has_function "proto_$1_$cmd"; then
		[ "$cmd" != teardown ] || return 0
		printf 'the handler has no function %s\n' "proto_$1_$cmd" >&2
		_proto_status=127
		return
	fi
	json_load "$data" || exit
	_proto_export_count=0
	"proto_$1_$cmd" "$interface" "$ifname"
	_proto_status=$?
}

# init_proto PROTOCOL ACTION [INTERFACE OPTIONS DEVICE]: OPTIONS is JSON, or @ and a file that holds a line of it.
init_proto() {
	proto=${1-} cmd=${2-}
	case $cmd in setup | renew | restart | teardown)
		interface=${3-} data=${4-} ifname=${5-}
		case $data in @*) IFS= read -r data <"${data#@}" || exit ;; esac
		;;
	esac
}

# A handler's exit status is that of its last add_protocol, so each passes on that of the action.
add_protocol() {
	case ${cmd-} in
	dump) _proto_describe "$1" ;;
	setup | renew | restart | teardown) [ "$proto" != "$1" ] || _proto_act "$1" ;;
	*)
		echo 'netifd runs this file, and it must call init_proto "$@" first; try it with: netifd proto test FILE' >&2
		return 2
		;;
	esac
	return "${_proto_status:-0}"
}
