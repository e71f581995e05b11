# shellcheck shell=bash
# Bash completion for netifd and its commands. Subcommands and options come from --help, so none is missed.

_netifd_offer() { mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(awk 'index($0, ENVIRON["typed"]) == 1'); }

# The first words of the indented lines of a help text.
_netifd_subcommands() { "$@" --help 2>&1 | sed -nE 's/^  ([a-z][a-z_-]*)( .*)?$/\1/p' | sort -u; }

_netifd_options() { "$@" --help 2>&1 | grep -oE '(^|[ [])--?[a-zA-Z][a-z-]*' | tr -d ' [' | sort -u; }

# The interfaces that the daemon has, and those that are only in the file so far.
_netifd_interfaces() {
	{
		netifd ubus -t 1 list 'network.interface.*' | sed 's/^network\.interface\.//'
		netifd uci -q show network | sed -nE 's/^network\.(\w+)=(interface|alias)$/\1/p'
	} 2>/dev/null | sort -u
}

# Whoever makes a link chooses its name, and what is offered here ends up on a command line.
_netifd_devices() { (cd /sys/class/net && printf '%s\n' *) | grep -E '^[[:alnum:]_.@+-]+$'; }

_netifd_complete_ubus() {
	case ${#operands[@]}:${operands[0]-} in
	0:) _netifd_subcommands netifd ubus ;;
	1:call | 1:list | *:subscribe | *:wait_for) netifd ubus -t 1 list ;;
	2:call) netifd ubus -t 1 -v list "${operands[1]}" | sed -nE 's/^\t"([^"]+)":.*/\1/p' ;;
	esac 2>/dev/null | grep -E '^[[:alnum:]_.-]+$'
}

# Completes a uci path one component at a time.
_netifd_complete_uci() {
	local dots=${typed//[^.]/}
	case ${#operands[@]} in
	0) _netifd_subcommands netifd uci ;;
	1) netifd uci -q -X show | grep -oE '^[[:alnum:]_.-]+=' | tr -d = | cut -d . -f "1-$((${#dots} + 1))" | sort -u ;;
	esac
}

_netifd_candidates() {
	[[ $typed != -* ]] || { _netifd_options netifd ${command:+"$command"} && return; }
	case $command:${operands[*]} in
	:*) _netifd_subcommands netifd && printf '%s\n' ifup ifdown ifstatus devstatus ubus uci ;;
	ifup:* | ifdown:* | ifstatus: | status:* | monitor:* | wait-online:* | drain: | undrain:) _netifd_interfaces ;;
	devstatus:) _netifd_devices ;;
	why:) _netifd_interfaces && _netifd_devices ;;
	history: | revert:) netifd history 2>/dev/null | grep -oE '^[0-9]+' ;;
	ubus:*) _netifd_complete_ubus ;;
	uci:*) _netifd_complete_uci ;;
	proto:) _netifd_subcommands netifd proto ;;
	proto:show) netifd proto list 2>/dev/null | grep -oE '^[a-z0-9_]+' ;;
	esac
}

_netifd() {
	local command=${1##*/} operands=() word previous=
	local -x typed=${COMP_WORDS[COMP_CWORD]}
	[ "$command" != netifd ] || command=
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		# Bash makes three words of --option=value.
		if [[ $word == -* || $word == = || $previous =~ ^(=|-[cCdfpPrst])$ ]]; then :
		elif [ -z "$command" ]; then command=$word
		else operands+=("$word")
		fi
		previous=$word
	done
	COMPREPLY=()
	[[ $previous =~ ^(=|-[cCfpPrs]|--root)$ ]] || _netifd_offer < <(_netifd_candidates)
	if [[ $command == uci && ${#operands[@]} = 1 ]]; then compopt -o nospace 2>/dev/null; fi
	return 0
}

complete -o default -F _netifd netifd ubus uci
complete -F _netifd ifstatus devstatus
# ifupdown's commands of the same names keep their own completion.
if [[ $(realpath -q "$(command -v ifup)") == *.cjs ]]; then complete -F _netifd ifup ifdown; fi
