# Sections that lack something: a tunnel shows OpenWrt's error, and neither a placeholder nor a peer holds up a reload.
config <<'END'
config interface 'office'
	option proto 'gre'

config interface 'wire'
	option proto 'l2tp'
	option peeraddr '198.51.100.9'
END
start
verdict='[.up, .pending, .available, .autostart, (.errors[]? | .subsystem, .code)]'
expect "a tunnel without a peer gives up" is office "$verdict" '[false,false,true,false,"gre","MISSING_PEER_ADDRESS"]'
expect "l2tp with a peer is a pseudowire" is wire '[.proto, .reason]' '["l2tpv3","no route to 198.51.100.9"]'

config <<'END'
config interface 'office'
	option proto 'gre'
	option peeraddr '198.51.100.9'

config interface 'lite'
	option proto 'dslite'
	option auto '0'

config interface 'vpn'
	option proto 'wireguard'
	option auto '0'

config wireguard_vpn
	list allowed_ips '192.0.2.2'
END
check "check warns of the peer" prints ":13: warning: this section is ignored without the option 'public_key'" netifd check
reload
expect "the corrected tunnel needs no ifup" is office '[.autostart, .state]' '[true,"waiting"]'
ifup lite
expect "the placeholder cannot be started" is lite "$verdict" '[false,false,true,false,"dslite","MISSING_ADDRESS"]'
