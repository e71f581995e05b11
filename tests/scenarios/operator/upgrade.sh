# Today's daemon takes over what release 64920cc stored for a rich router, and changes nothing in the kernel.
# shellcheck source=/dev/null
. "$SUPPORT/upgrade/router.bash"
FIXTURE=$PROJECT/tests/fixtures/stored-by-64920cc
install_package "$PROJECT"
lay_cables

grep -E '^link add' "$FIXTURE/kernel.ip" | ip -batch -
sysctl -qp "$FIXTURE/kernel.sysctl"
grep -Ev '^link add' "$FIXTURE/kernel.ip" | while read -ra words; do
	[[ ${words[*]} = r*:* ]] && family=-6 || family=
	ip $family "${words[@]}"
done
check "the kernel is as the release left it" diff "$FIXTURE/kernel.state" <(state links addresses routes rules)

cp -r "$FIXTURE"/files/etc/config /etc && cp -r "$FIXTURE"/files/run/netifd /run && cp -r "$FIXTURE"/files/var/lib/netifd /var/lib
# The files name the boot and the namespace that they are valid in. The records stay as they were written.
node - "$(cat /proc/sys/kernel/random/boot_id) $(readlink /proc/self/ns/net)" <<'END'
const fs = require('node:fs');
const edit = (path, change) => fs.writeFileSync(path, change(fs.readFileSync(path, 'utf8')));
const world = process.argv[2];
const header = JSON.stringify({ version: 1, world });
const words = new Uint32Array(Math.ceil(header.length / 4));
Buffer.from(words.buffer).write(header);
const sum = words.reduce((sum, word) => Math.imul(sum ^ (sum >>> 15) ^ word, 0x01000193), 0x811c9dc5 | 0) >>> 0;
edit('/run/netifd/state', (text) => text.replace(/.*/, `${sum.toString(16).padStart(8, '0')} ${header}`));
edit('/var/lib/netifd/trial.json', (text) => JSON.stringify({ ...JSON.parse(text), world }));
END

# supervised INTERFACE COMMAND...: runs it under the release's keeper, as the release did.
supervised() {
	cd "/run/netifd/sessions/$1/command" || fail "$1 has no command"
	shift
	printf 'cd /; set -- %s\0' "${*@Q}" | setsid busybox ash "$FIXTURE/keeper" >/dev/null &
	expect "the command starts" test -s child
	cat /proc/$!/stat >keeper
	cd /
}
# The client had its lease before the upgrade, so its script says nothing until then.
script=$PACKAGE/protocols/dhcp/lease.sh
printf '#!/bin/sh\n: >"/run/client.$1"\n' >/run/mute && chmod +x /run/mute && mount --bind /run/mute $script
mapfile -t client <"$FIXTURE/dhcp-client"
supervised wan env -i "${client[@]}"
expect "the client has its lease" test -e /run/client.bound
umount --lazy $script
# Stands in for dhcpcd, which would be silent until its lease is due.
supervised wan6 sleep infinity

takes_over "$(cat "$FIXTURE/clock")"
