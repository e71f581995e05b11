#!/bin/sh
# The protocols l2tp, pptp and pppossh: PPP that another program carries to a server.
# shellcheck shell=bash disable=SC1091,SC2034,SC2119

. "$NETIFD_LIB/netifd-proto.sh"
. "$NETIFD_LIB/../../protocols/ppp/ppp.sh"
init_proto "$@"

tunnel_add_route_options() {
	proto_config_add_option string interface 'The interface to reach the server through.' \
		'pattern=[\w.-]+' 'expected=the name of an interface'
	proto_config_add_option boolean nohostroute 'Pin no route to the server, as over an uplink that another program manages.' default=0
}

# tunnel_resolve INTERFACE HOST FAMILY...: sets addresses to those of the first family that has any, and family.
tunnel_resolve() {
	local interface="$1" host="$2"
	shift 2
	for family; do
		addresses=$(resolveip "-$family" -t 10 -- "$host") && return
	done
	proto_explain_error "$interface" PEER_RESOLVE_FAIL "the name $host has no IPv$1${2:+ or IPv$2} address"
	return 1
}

# tunnel_reach INTERFACE HOST: sets address to the host's, and waits for a route to it. pptp and xl2tpd know only IPv4.
tunnel_reach() {
	local through nohostroute addresses family
	json_get_var through interface
	json_get_vars nohostroute
	[ -z "$through" ] || proto_add_host_dependency "$1" '' "$through" || return
	tunnel_resolve "$1" "$2" 4 || return
	address=${addresses%%"$N"*}
	[ "$nohostroute" = 1 ] || proto_add_host_dependency "$1" "$address" "$through"
}

# tunnel_carry INTERFACE [WORD...]: starts pppd on the command whose words are the lines of the file "carrier".
tunnel_carry() {
	# shellcheck disable=SC2016 # pppd gives it to a shell
	ppp_generic_setup "$@" pty 'exec "$NETIFD_LIB/../../protocols/ppp/carry"'
}

# To pppd, every failure of the carrier is a hang-up or a silent peer.
tunnel_carrier_teardown() {
	local server words
	json_get_vars server
	if [ -s "$NETIFD_SESSION_DIR/last-words" ]; then
		read -r words <"$NETIFD_SESSION_DIR/last-words"
		case ${ERROR-} in 10 | 16) ERROR=8 PPP_CONNECT_FAILURE="no connection to $server: $words" ;; esac
	fi
	ppp_generic_teardown "$1"
}

proto_l2tp_init_config() {
	proto_summary='PPP in an L2TP tunnel, without encryption.'
	proto_device_prefix=l2tp-
	no_device=1
	available=1
	proto_config_add_option string server "The server's name or IPv4 address, with an optional \`:PORT\`." required \
		'pattern=\w[\w.-]*(:[1-9]\d{0,4})?' 'expected=a name or an IPv4 address, with an optional port'
	proto_config_add_option string hostname "The name to give the server; by default this machine's." \
		'pattern=[\w.@-]{1,64}' 'expected=a host name'
	tunnel_add_route_options
	ppp_add_link_options 0 0
}

proto_l2tp_setup() {
	local server hostname port=1701 address ipv6 PPP_DEFAULT_IPV6=0
	json_get_vars server hostname
	case $server in *:*) port=${server#*:} ;; esac
	ppp_need_program "$1" xl2tpd xl2tpd && tunnel_reach "$1" "${server%:*}" || return
	PPP_WAITING="waiting for the L2TP server $server"
	# The tunnel is gone by the time that pppd could say goodbye.
	ppp_prepare "$1" lcp-max-terminate 0 || return
	# xl2tpd takes pppd's standard output for itself.
	ppp_words logfd 3 >>"$NETIFD_SESSION_DIR/pppd.options"
	proto_run_command "$1" "$PPP_FOLDER/xl2tpd" "$1" "$ipv6" "$address:$port" "$hostname"
}

proto_l2tp_teardown() {
	local server
	if [ "${ERROR:-0}" = 0 ]; then
		# With this signal xl2tpd always tells the server.
		proto_kill_command "$1" "$(kill -l INT)"
		return
	fi
	json_get_vars server
	# xl2tpd's own status is always 1.
	ERROR=8 PPP_CONNECT_FAILURE="the L2TP server $server does not answer, or refuses the call"
	[ ! -s "$NETIFD_SESSION_DIR/pppd.status" ] || read -r ERROR <"$NETIFD_SESSION_DIR/pppd.status"
	ppp_generic_teardown "$1"
}

proto_pptp_init_config() {
	proto_summary='PPP in a PPTP tunnel, whose encryption is weak.'
	proto_device_prefix=pptp-
	no_device=1
	available=1
	proto_config_add_option string server "The server's name or IPv4 address." required check=host
	tunnel_add_route_options
	ppp_generic_init_config
}

proto_pptp_setup() {
	local server address
	json_get_vars server
	ppp_need_program "$1" pptp pptp-linux && tunnel_reach "$1" "$server" || return
	printf '%s\n' pptp "$address" --nolaunchpppd --nohostroute >"$NETIFD_SESSION_DIR/carrier"
	PPP_WAITING="waiting for the PPTP server $server"
	tunnel_carry "$1" nobsdcomp nodeflate require-mppe-128
}

proto_pptp_teardown() {
	tunnel_carrier_teardown "$1"
}

proto_pppossh_init_config() {
	proto_summary='PPP through SSH, to a pppd that it starts on the server.'
	proto_device_prefix=pppossh-
	no_device=1
	available=1
	local line='pattern=[^\r\n]*'
	proto_config_add_option string server "The server's name or address." required check=host
	proto_config_add_option int port "The server's port; by default 22." min=1 max=65535
	proto_config_add_option string sshuser 'The user to log in as.' required "$line" 'expected=a single line'
	proto_config_add_option array 'identity:list(string)' "Files with private keys; by default those that \`ssh\` tries for root." \
		"$line" 'expected=a single line'
	proto_config_add_option string ipaddr "This end's address in the tunnel." check=ip4addr
	proto_config_add_option string peeraddr "The server's address in the tunnel." check=ip4addr
	proto_config_add_option array ssh_options "Further words for \`ssh\`. Quotes group them, and nothing is expanded."
	proto_config_add_option string peer_pppd_options "Further words for the server's pppd. They are in a command line at both ends." \
		"$line" 'expected=a single line'
	proto_config_add_option boolean use_hostdep 'Wait for a route to the server, and pin it.' default=1
	ppp_generic_init_config
}

pppossh_identity() {
	printf '%s\n' -i "$1"
}

# pppossh_command [FAMILY]: of two values for one setting, ssh takes the first.
pppossh_command() {
	local server port sshuser ssh_options peer_pppd_options
	json_get_vars server port sshuser peer_pppd_options
	json_get_values ssh_options ssh_options
	printf '%s\n' "$ssh_options" | xargs printf '%s\n' ssh || return
	json_for_each_item pppossh_identity identity
	printf '%s\n' ${1:+"-$1"} ${port:+-p "$port"} -T -o BatchMode=yes -o ConnectTimeout=25 -l "$sshuser" -- "$server" \
		"pppd nodetach notty noauth $peer_pppd_options"
}

proto_pppossh_setup() {
	local server use_hostdep ipaddr peeraddr addresses address family=''
	json_get_vars server use_hostdep ipaddr peeraddr
	ppp_need_program "$1" ssh openssh-client || return
	if [ "$use_hostdep" = 1 ]; then
		# ssh needs the name to know the server's key, and may then call any of its addresses.
		tunnel_resolve "$1" "$server" 4 6 || return
		for address in $addresses; do proto_add_host_dependency "$1" "$address" || return; done
	fi
	if ! pppossh_command "$family" >"$NETIFD_SESSION_DIR/carrier"; then
		proto_explain_error "$1" OPTION_ERROR "a quote in 'ssh_options' is not closed"
		proto_block_restart "$1"
		return 1
	fi
	PPP_WAITING="waiting for the SSH server $server"
	tunnel_carry "$1" "${ipaddr%/*}:${peeraddr%/*}"
}

proto_pppossh_teardown() {
	tunnel_carrier_teardown "$1"
}

add_protocol l2tp
add_protocol pptp
add_protocol pppossh
