# Stations of every kind against one hostapd, side by side since each start is slow: those that join, those that
# cannot and why, and what becomes of them at a restart, a block and a reload.
# needs: vm
modprobe mac80211_hwsim radios=0 || fail "no simulated radios"
radio() { python3 -S "$SUPPORT/radio.py" "$@" || fail "cannot make the radios"; }
radio air home mixed cafe office badkey badsae badlogin nowhere
link_of() { ls "/sys/class/ieee80211/$1/device/net"; }
ip link set "$(link_of air)" name ap0 && iw phy air set netns name far
far ip link add switch up type bridge && far ip address add 192.0.2.1/24 dev switch

cd /run || exit
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=server -keyout server.key -out server.pem 2>/dev/null
printf '%s\n' '* PEAP' '"user" MSCHAPV2 "pa}ss #word" [2]' >users
SSID=$'"}\n#$(id) é\\' KEY='"} #$(reboot)\n é'
bss() { printf '%s\n' "bss=ap$1" "bssid=02:00:00:00:aa:0$1" "${@:2}"; }
wpa() { printf '%s\n' wpa=2 rsn_pairwise=CCMP "wpa_key_mgmt=$1" "wpa_passphrase=$KEY" "${@:2}"; }
{
	printf '%s\n' interface=ap0 hw_mode=g channel=1 bssid=02:00:00:00:aa:00 ssid=open
	bss 1 ssid=open
	bss 2 "ssid2=$(printf %s "$SSID" | od -An -tx1 | tr -d ' \n')" ignore_broadcast_ssid=1 && wpa SAE ieee80211w=2
	bss 3 ssid=mixed && wpa 'SAE WPA-PSK' ieee80211w=1
	bss 4 ssid=office && wpa WPA-EAP ieee8021x=1 eap_server=1 eap_user_file=/run/users server_cert=/run/server.pem private_key=/run/server.key
	bss 5 ssid=wds wds_sta=1 wds_bridge=switch && wpa WPA-PSK
} >hostapd.conf
far hostapd -B /run/hostapd.conf >hostapd.log || fail "no access point: $(cat hostapd.log)"

config <<'END'
config globals 'globals'
	list manage 'wireless'
config device
	option name 'br-lan'
	option type 'bridge'
END
static_interface lan br-lan 192.0.2.2/24
# section HEADING [OPTION VALUE]...
section() { printf 'config %s\n' "$1" && printf "\toption %s '%s'\n" "${@:2}"; } >>/etc/config/wireless
# station NAME OPTION VALUE...: a radio, an interface and a section, all of that name.
station() {
	printf '%s\n' "config interface $1" 'option proto none' | config_add
	section "wifi-device $1" phy "$1" scan_list 2412
	section wifi-iface device "$1" mode sta network "$@"
}
station home ssid away encryption psk2 key "$KEY"
section wifi-iface device home mode sta network home ssid "$SSID" encryption sae key "$KEY"
section wifi-iface device home mode sta network home ssid open
station mixed ssid mixed encryption sae-mixed key "$KEY" ifname made0
station cafe ssid open bssid 02:00:00:00:aa:01 macaddr 02:00:00:00:cc:01
station office ssid office encryption wpa2+ccmp eap_type peap identity user password 'pa}ss #word' ca_cert /run/server.pem
station badkey ssid wds encryption psk2 key 'the wrong key'
station badsae ssid mixed encryption sae key 'the wrong key'
station badlogin ssid office encryption wpa2 eap_type peap identity user password wrong ca_cert /run/server.pem
station nowhere ssid away
section wifi-iface device nowhere mode sta network nowhere ssid mixed
section 'wifi-device late' phy late scan_list 2412
section wifi-iface device late mode sta network lan ssid wds encryption psk2 key "$KEY" wds 1

wireless() { ubus call network.wireless status "{\"device\":\"$1\"}" | jq -c ".$1 | $2"; }
why() { ubus call netifd why "{\"interface\":\"$1\"}" | jq -r '.chain[0] | .reason, .errors[]'; }
start
for name in home mixed cafe office; do expect "$name joins" is_up $name; done
check "the first alternative in range is joined, though hidden" prints '^\[false,true,false\]$' wireless home '[.interfaces[].connected]'
check "the status has the access point and its signal" prints '^\["02:00:00:00:aa:01",2412,-[0-9]+\]$' \
	wireless cafe '.interfaces[0] | [.bssid, .frequency, .signal]'
check "the station has its address" grep -q 02:00:00:00:cc:01 "/sys/class/net/$(link_of cafe)/address"
check "a link is made for ifname" is mixed .l3_device '"made0"'
expect "a wrong key is named" prints "the key for 'wds' is wrong" why badkey
expect "also under WPA3" prints "the key for 'mixed' is wrong" why badsae
expect "a wrong password is named" prints "'office' refused the login" why badlogin
expect "so are a network that is away and one of another kind" \
	prints "'away' is not in range; 'mixed' is in range, but its encryption is 'sae' or 'psk2', not 'none'" why nowhere
check "a missing radio is named" prints "the radio late \(phy 'late'\) is missing" why lan
radio late
expect "with wds the station is a port, and carries the bridge's frames" reaches 192.0.2.1
cat /proc/[0-9]*/cmdline >/run/public 2>/dev/null # A process may end meanwhile.
check "no secret is in a command line, a log or a status" \
	not grep -qa -e '#word' -e 'reboot' /run/public "$LOG" <(ubus call network.wireless status)

for name in badsae badlogin nowhere; do ubus call network.wireless down "{\"device\":\"$name\"}"; done
check "down ends the station" prints '^\[false,false\]$' wireless nowhere '[.up, .autostart]'
check "an unknown radio is not found" prints 'Not found' ubus call network.wireless up '{"device":"none"}'
supplicants=$(pgrep -x wpa_supplicant)
stop KILL
check "the association outlives the daemon" reaches 192.0.2.1
: >"$LOG"
start
expect "the next daemon knows the networks" prints '^\[false,true,false\]$' wireless home '[.interfaces[].connected]'
check "and still knows the wrong key" prints "the key for 'wds' is wrong" why badkey
check "it starts no supplicant, and ends none" test "$supplicants" = "$(pgrep -x wpa_supplicant)"
check "no interface goes down" not grep -E '(home|mixed|cafe|office|lan): (waiting|down|stopping)' "$LOG"

echo 1 | tee /sys/class/ieee80211/cafe/rfkill*/soft >/dev/null
expect "a blocked radio is named" prints 'blocked by rfkill' why cafe
echo 0 | tee /sys/class/ieee80211/cafe/rfkill*/soft >/dev/null
expect "and joins once it is free" is_up cafe

rm /usr/sbin/wpa_supplicant
ubus call network.wireless up '{"device":"nowhere"}'
check "a missing program names its package" prints 'install the package wpasupplicant' why nowhere

config_edit '/list manage/d'
reload
check "unmanaged, no supplicant is left" not pgrep -x wpa_supplicant
check "the link that was made is gone" not test -e /sys/class/net/made0
check "the others are as they were found" not prints '4addr: on|02:00:00:00:cc:01' iw dev
check "and down" not prints wlan ip link show up
