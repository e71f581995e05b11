# What keeps a PPP interface from starting is named: a program, a serial port, a name or a route.
rm "$(command -v xl2tpd)"
config <<'END'
config interface 'modem'
	option proto '3g'
	option device 'ttyNONE'

config interface 'a'
	option proto 'l2tp'
	option server '198.51.100.9:1702'

config interface 'b'
	option proto 'pptp'
	option server '198.51.100.9'

config interface 'c'
	option proto 'pppossh'
	option server 'nowhere.example'
	option sshuser 'root'

config interface 'd'
	option proto 'pppossh'
	option server '198.51.100.9'
	option sshuser 'root'
	option use_hostdep '0'
	option ssh_options '-o "Ciphers'
END
start
expect "the port is named" prints 'NO_DEVICE.*no serial port /dev/ttyNONE' status modem .errors
expect "the package is named" prints 'MISSING_PROGRAM.*install the package xl2tpd' status a .errors
expect "a tunnel waits for a route" prints 'route to 198.51.100.9' netifd why b
expect "the name is named" prints 'PEER_RESOLVE_FAIL.*nowhere.example' status c .errors
expect "the option is named" prints 'OPTION_ERROR.*ssh_options' status d .errors
