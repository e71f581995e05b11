# needs: vm
# 6in4 carries packets, and tells its broker of each new address, over TLS and only once.
wire eth0
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth0
link add name six up type sit local 203.0.113.1 remote 203.0.113.2
address add 2001:db8:1::1/64 dev six
address add 2001:db8:ffff::1/128 dev lo
END
echo '203.0.113.1 broker.example' >>/etc/hosts
check "a certificate is made" openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 \
	-subj /CN=broker.example -addext subjectAltName=DNS:broker.example -keyout /run/key.pem -out /run/certificate.pem
export NODE_EXTRA_CA_CERTS=/run/certificate.pem
# It is busy at the first request, and after that knows one account.
cat >/run/broker.cjs <<'END'
const fs = require('node:fs');
const tls = { key: fs.readFileSync('/run/key.pem'), cert: fs.readFileSync('/run/certificate.pem') };
let requests = 0;
const server = require('node:https').createServer(tls, (request, response) => {
  const account = atob(request.headers.authorization.split(' ')[1]);
  const answer = requests++ === 0 ? '911' : account === 'someone:se:cr@t &key' ? 'good' : 'badauth';
  fs.appendFileSync('/run/requests', `${answer} ${request.url}\n`);
  response.end(answer);
});
server.listen(443, '203.0.113.1', () => fs.writeFileSync('/run/requests', ''));
END
far node /run/broker.cjs &
expect "the broker listens" test -f /run/requests
static_interface wan eth0 203.0.113.2/24
config_add <<'END'
config interface 'six'
	option proto '6in4'
	option peeraddr '203.0.113.1'
	option device 'tunnel6'
	option ip6addr '2001:db8:1::2/64'
	option tunnelid '1234'
	option username 'someone'
	option password 'not this one'
	option updatekey 'se:cr@t &key'
	option update_url 'https://broker.example/nic/update'
END
start
expect "traffic crosses the tunnel" reaches -I 2001:db8:1::2 2001:db8:ffff::1
expect "a busy broker is asked again" grep -Fx 'good /nic/update?hostname=1234&myip=203.0.113.2' /run/requests
expect "and no error is left" is six .errors null

config_add <<<"	option sourcerouting '0'"
reload
expect "the default route can be for all sources" prints '^default dev tunnel6' ip -6 route
config_edit 's|203.0.113.2/|203.0.113.3/|'
reload
expect "a new address is announced" grep -q '^good .*myip=203.0.113.3' /run/requests
check "and nothing else was" test "$(wc -l </run/requests)" = 3
far ip link set six type sit local 203.0.113.1 remote 203.0.113.3
expect "the tunnel has moved to it" reaches 2001:db8:ffff::1

config_edit '/updatekey/d; s/1234/1235/'
reload
expect "a refusal is shown" prints 'BROKER_UPDATE_FAILED.*badauth' status six .errors
check "while the tunnel stays up" is_up six
check "the log has no secret" not grep -E 'cr@t|not this one' "$LOG"
