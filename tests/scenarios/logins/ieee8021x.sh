# ieee8021xclient against hostapd's wired driver: a password, a certificate, and the ways to fail.
wire eth0
cd /run || exit
for name in server stranger; do
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "/CN=$name" -keyout $name.key -out $name.pem 2>/dev/null
done
printf '%s\n' '"anonymous" PEAP' '"user" MSCHAPV2 "pa}ss #word" [2]' '"machine" TLS' >users
printf '%s\n' interface=eth0 driver=wired ieee8021x=1 use_pae_group_addr=1 eap_server=1 eap_user_file=/run/users \
	ca_cert=/run/server.pem server_cert=/run/server.pem private_key=/run/server.key >hostapd.conf
ip link set eth0 up
# login OPTION...: against a fresh authenticator, which holds no failure against this machine.
login() {
	[ -z "$HOSTAPD" ] || { kill "$HOSTAPD" && wait "$HOSTAPD"; }
	: >hostapd.log
	ip netns exec far hostapd /run/hostapd.conf >>hostapd.log 2>&1 &
	HOSTAPD=$!
	expect "hostapd runs" grep -q AP-ENABLED hostapd.log
	printf '%s\n' "config interface 'lan'" "option device '@port'" "option proto 'static'" "option ipaddr '192.0.2.2/24'" \
		"config interface 'port'" "option device 'eth0'" "option proto 'ieee8021xclient'" "${@/#/option }" | config
	if [ -z "$DAEMON" ]; then start; else reload; fi
}
errors='[.errors[]?.code]'

login "anonymous_identity anonymous" "identity user" "password 'pa}ss #word'" "ca_cert /run/server.pem"
expect "the port is open" is_up port
expect "the switch agrees" grep -q 'CTRL-EVENT-EAP-SUCCESS 02:00:00:00:00:00' hostapd.log
expect "an interface on top of it follows" is_up lan
cat /proc/[0-9]*/{cmdline,environ} >/run/public 2>/dev/null # A process may end meanwhile.
check "the password is in no command line, environment, status or log" \
	not grep -qa '#word' /run/public "$LOG" <(ifstatus port)

login "anonymous_identity anonymous" "identity user" "password wrong"
expect "a wrong password is named" is port "$errors" '["AUTH_FAILED"]'
check "and nothing is up" not is_up lan

login "anonymous_identity anonymous" "identity user" "password 'pa}ss #word'" "ca_cert /run/stranger.pem"
expect "an unknown server is refused" is port "$errors" '["CERTIFICATE_REFUSED"]'

login "identity '\"machine\"'" "ca_cert /run/server.pem" "client_cert '\"/run/server.pem\"'" "private_key /run/server.key"
expect "a certificate will do, also in the quotes that OpenWrt needs" is port "[.up, $errors]" '[true,[]]'

login "identity machine" "client_cert /run/none.pem"
expect "a missing file is named" is port "$errors" '["MISSING_FILE"]'
check "the supplicant has gone" not pgrep -x wpa_supplicant
rm /usr/sbin/wpa_supplicant
ifup port
expect "a missing program names its package" prints 'install the package wpasupplicant' status port .errors
