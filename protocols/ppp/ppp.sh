# shellcheck shell=bash disable=SC1091,SC2034
# What all protocols that run pppd share, under the function names of OpenWrt's ppp.sh.
# A handler includes this after netifd-proto.sh; an installed one as ./ppp.sh.

. "$NETIFD_LIB/functions/network.sh"

PPP_FOLDER=$NETIFD_LIB/../../protocols/ppp

# ppp_add_link_options KEEPALIVE IPV6 [MTU]: takes the defaults, that of ipv6 in words.
ppp_add_link_options() {
	lasterror=1
	proto_device_option=pppname

	proto_config_add_option string username 'The name for PAP or CHAP.'
	proto_config_add_option string password 'The password for PAP or CHAP.' secret \
		'pattern=.{0,255}' "expected=within pppd's limit of 255 characters"
	proto_config_add_option boolean authfail 'Stay down after a refused login, and do not try again.' default=0
	proto_config_add_option string keepalive \
		"\`FAILURES [SECONDS]\`: hang up after so many unanswered echo requests, sent so far apart (5 s if left out); 0 sends none." \
		'pattern=\d+([ ,]+\d+)?' 'expected=a number of failures, with an optional interval in seconds' "default=$1" droppable
	proto_config_add_option boolean keepalive_adaptive 'Send no echo requests while traffic arrives.' default=1 droppable
	proto_config_add_option int mtu 'The MTU of the PPP device.' min=128 max=16384 ${3:+"default=$3"} droppable
	proto_config_add_option string pppname "The name of the PPP device; by default the protocol's and the interface's." \
		'pattern=[^\s/:]+' 'expected=the name of a device'
	proto_config_add_option string unnumbered 'An interface whose IPv4 address to use, in place of asking for one.'
	proto_config_add_option string ipv6 \
		"1 negotiates IPv6CP, and \`auto\` also adds a DHCPv6 interface whose name ends in \`_6\`. By default $2." \
		'pattern=auto|[01]|true|false|yes|no|on|off' 'expected=one of auto, 1, 0'
	proto_config_add_option string reqprefix 'For the DHCPv6 interface: the length of the prefix to ask for.'
	proto_config_add_option boolean norelease 'For the DHCPv6 interface: do not give the prefix back.' droppable
	proto_config_add_option boolean sourcefilter 'For the DHCPv6 interface: route only its own prefixes through it.'
	proto_config_add_option boolean delegate 'For the DHCPv6 interface: share out its prefixes.'
	proto_config_add_option array pppd_options 'Further words for pppd.' secret
}

# ppp_generic_init_config [DEFAULT_MTU]
ppp_generic_init_config() {
	ppp_add_link_options '5 1' "\`auto\`, or 0 with \`demand\`" "${1-}"
	proto_config_add_option int demand 'Dial only when there is traffic, and hang up after so many idle seconds.' min=0
	proto_config_add_option boolean persist 'Have pppd itself dial again, in place of the daemon.' default=0 droppable
	proto_config_add_option int maxfail "Failed attempts after which pppd ends; by default 1, or no limit with \`persist\`." min=0
	proto_config_add_option int holdoff 'Seconds that pppd waits before it dials again.' min=0 droppable
	proto_config_add_option string connect:file 'A command that pppd runs to make the connection.'
	proto_config_add_option string disconnect:file 'A command that pppd runs after the connection.'
}

# Prints words as pppd reads them from a file.
ppp_words() {
	local word
	for word; do
		word=${word//\\/\\\\}
		printf '"%s"\n' "${word//\"/\\\"}"
	done
}

# ppp_given WORD OPTION [VALUE]: prints the word with VALUE, or else with the option's value, if there is one.
ppp_given() {
	local value="${3-}"
	[ -n "$value" ] || json_get_var value "$2"
	[ -z "$value" ] || ppp_words "$1" "$value"
}

ppp_keepalive_words() {
	local keepalive keepalive_adaptive failures interval=5
	json_get_vars keepalive keepalive_adaptive
	# A handler need not have declared these options, and then they have no defaults.
	keepalive=${keepalive:-5 1}
	failures=${keepalive%%[, ]*}
	[ "$failures" = "$keepalive" ] || interval=${keepalive##*[, ]}
	[ "$failures" -gt 0 ] || interval=0
	ppp_words lcp-echo-failure "$failures" lcp-echo-interval "$interval"
	[ "$keepalive_adaptive" = 0 ] || ppp_words lcp-echo-adaptive
}

ppp_dialling_words() {
	local demand persist maxfail
	json_get_vars demand persist maxfail
	if [ "${demand:-0}" -gt 0 ]; then
		# Only what this machine sends keeps the link up.
		ppp_words demand idle "$demand" active-filter outbound
	elif [ "$persist" = 1 ]; then
		ppp_words persist
	else
		ppp_words nopersist
	fi
	ppp_words maxfail "${maxfail:-$((1 - persist))}"
	ppp_given holdoff holdoff
	ppp_given connect connect "${connect-}"
	ppp_given disconnect disconnect "${disconnect-}"
}

# Sets ipv6 to 0, 1 or auto.
ppp_read_ipv6() {
	local demand
	json_get_vars ipv6 demand
	case $ipv6 in
	'') if [ "${demand:-0}" -gt 0 ]; then ipv6=0; else ipv6=${PPP_DEFAULT_IPV6:-auto}; fi ;;
	true | yes | on) ipv6=1 ;;
	false | no | off) ipv6=0 ;;
	esac
	[ -e /proc/sys/net/ipv6 ] || ipv6=0
}

# Sets address to that of the interface's smallest subnet, or to a single address if it has no subnet.
ppp_borrow_address() {
	local subnets subnet length longest=-1
	proto_add_host_dependency "$1" '' "$2" || return
	network_get_subnets subnets "$2"
	for subnet in $subnets; do
		length=$((${subnet#*/} % 32))
		[ "$length" -le "$longest" ] || address=${subnet%/*} longest=$length
	done
	[ -n "$address" ] && return
	proto_explain_error "$1" NO_UNNUMBERED_ADDRESS "the interface $2, which 'unnumbered' names, has no IPv4 address"
	return 1
}

# ppp_extra_word WORD: one of pppd_options. pppd has a single log, which the script pppd needs and can copy to a file.
ppp_extra_word() {
	local - IFS=" 	$N" word
	set -f
	for word in $1; do
		if [ "$previous" = logfile ]; then
			proto_export "PPP_LOG_FILE=$word"
		elif [ "$previous" = mppe ]; then
			# Only OpenWrt's pppd has this spelling.
			case ,$word, in *,no128,*) ppp_words require-mppe-40 ;; *) ppp_words require-mppe-128 ;; esac
		elif [ "$word" != logfile ] && [ "$word" != mppe ]; then
			ppp_words "$word"
		fi
		previous=$word
	done
}

# ppp_need_program INTERFACE PROGRAM PACKAGE
ppp_need_program() {
	command -v "$2" >/dev/null && return
	proto_explain_error "$1" MISSING_PROGRAM "$2 is not installed: install the package $3"
	return 1
}

ppp_check_machine() {
	ppp_need_program "$1" pppd ppp || return
	(: <>/dev/ppp) 2>/dev/null && return
	proto_explain_error "$1" NO_KERNEL_SUPPORT '/dev/ppp cannot be opened: this kernel lacks the driver ppp_generic'
	return 1
}

# ppp_prepare INTERFACE [WORD...]: writes pppd's options, and sets ipv6. As on OpenWrt, the words override the
# general ones, and the caller's variables mtu, connect and disconnect override the options of those names.
ppp_prepare() {
	local interface="$1" file="$NETIFD_SESSION_DIR/pppd.options" pppname unnumbered address='' previous=''
	shift
	json_get_vars pppname unnumbered
	ppp_read_ipv6
	ppp_check_machine "$interface" || return
	[ -z "$unnumbered" ] || ppp_borrow_address "$interface" "$unnumbered" || return

	# In a file that only root can read, since a command line is open to all.
	(umask 077 && : >"$file") || return
	{
		ppp_words nodetach ifname "${pppname:-${proto:-ppp}-$interface}" ipparam "$interface" ${address:+"$address:"}
		# /etc/ppp/options is read first, and on most machines is written for a server.
		ppp_words noauth hide-password noipdefault nodefaultroute usepeerdns noaccomp nopcomp
		ppp_given user username
		ppp_given password password
		ppp_given mtu mtu "${mtu-}"
		ppp_given mru mtu "${mtu-}"
		if [ "$ipv6" = 0 ]; then ppp_words noipv6; else ppp_words +ipv6; fi
		ppp_keepalive_words
		ppp_dialling_words
		# pppd gives its scripts none of its own environment.
		ppp_words ip-up-script "$PPP_FOLDER/ip-up" ip-down-script "$PPP_FOLDER/ip-down" set "PATH=$PATH"
		ppp_words set "NETIFD_LIB=$NETIFD_LIB" set "NETIFD_RUN_DIR=$NETIFD_RUN_DIR" set "NETIFD_SESSION_DIR=$NETIFD_SESSION_DIR"
		ppp_words "$@"
		json_for_each_item ppp_extra_word pppd_options
		ppp_words logfd 1
	} >"$file" || return

	proto_set_waiting "$interface" "${PPP_WAITING:-waiting for the PPP peer}"
	proto_export "NETIFD_SESSION_DIR=$NETIFD_SESSION_DIR"
	case " $* " in *' set EXTENDPREFIX=1 '*) proto_export PPP_EXTEND_PREFIX=1 ;; esac
}

# ppp_generic_setup INTERFACE [WORD...]: the words tell pppd which line to use.
ppp_generic_setup() {
	local ipv6
	ppp_prepare "$@" && proto_run_command "$1" "$PPP_FOLDER/pppd" "$1" "$ipv6"
}

# ppp_explain STATUS: prints netifd's code for an exit status of pppd, and what it means.
ppp_explain() {
	local silence="the peer stopped answering echo requests; see 'keepalive'"
	case $1 in
	1) echo 'FATAL_ERROR pppd met an error that it could not go on from' ;;
	2) echo "OPTION_ERROR pppd refuses its options; see 'pppd_options' and /etc/ppp/options" ;;
	3) echo 'NOT_ROOT pppd must run as root' ;;
	4) echo 'NO_KERNEL_SUPPORT this kernel lacks the driver ppp_generic' ;;
	5) echo 'USER_REQUEST another program told pppd to end' ;;
	6) echo 'LOCK_FAILED another program has locked the serial port' ;;
	7) echo 'OPEN_FAILED the serial port cannot be opened' ;;
	8) echo "CONNECT_FAILED ${PPP_CONNECT_FAILURE:-the connection could not be made}" ;;
	9) echo 'PTYCMD_FAILED the command that carries the connection could not be run' ;;
	10) echo 'NEGOTIATION_FAILED the peer does not answer, or agrees on no network protocol' ;;
	11) echo 'PEER_AUTH_FAILED the peer did not authenticate itself' ;;
	12) echo 'IDLE_TIMEOUT the link was idle for too long' ;;
	13) echo 'CONNECT_TIME the link reached its time limit' ;;
	14) echo 'CALLBACK the peer is to call back' ;;
	15) echo "PEER_DEAD $silence" ;;
	# pppd also ends like this after it has given up on a silent peer.
	16) if [ -e "$NETIFD_SESSION_DIR/peer-silent" ]; then echo "HANGUP $silence"; else echo 'HANGUP the peer hung up'; fi ;;
	17) echo 'LOOPBACK the line sends back what it gets' ;;
	18) echo 'INIT_FAILED the command that prepares the modem failed' ;;
	19) echo "AUTH_TOPEER_FAILED the peer refused the login; check 'username' and 'password'" ;;
	20) echo 'TRAFFIC_LIMIT the link reached its traffic limit' ;;
	21) echo "CNID_AUTH_FAILED the peer's calling number is not allowed" ;;
	129 | 1[3-9][0-9]) echo "UNKNOWN_ERROR pppd was ended by signal $(($1 - 128))" ;;
	*) echo "UNKNOWN_ERROR pppd ended with status $1" ;;
	esac
}

# ppp_exitcode_tostring [STATUS]: prints the code alone.
ppp_exitcode_tostring() {
	local explanation=OK
	[ "${1-}" = 0 ] || explanation=$(ppp_explain "${1:-5}")
	echo "${explanation%% *}"
}

ppp_generic_teardown() {
	local authfail explanation
	if [ "${ERROR:-0}" != 0 ] && [ ! -e "$NETIFD_SESSION_DIR/refusal-reported" ]; then
		explanation=$(ppp_explain "$ERROR")
		proto_explain_error "$1" "${explanation%% *}" "${explanation#* }"
		json_get_vars authfail
		case $ERROR:$authfail in 2:* | 11:1 | 19:1) proto_block_restart "$1" ;; esac
	fi
	proto_kill_command "$1"
}
