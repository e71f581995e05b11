import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { quote, Router } from './router';
import { PROJECT, run } from './run';

/** Leaves Debian's systemd-resolved, with the library of the same version, unpacked in a cache, and prints where. */
const UNPACK_RESOLVED = `set -e
cache=\${XDG_CACHE_HOME:-$HOME/.cache}/netifd-ts/resolved
echo "$cache/root"
[ ! -x /lib/systemd/systemd-resolved ] || exit 0
mkdir -p "$cache" && exec 9>"$cache/lock" >&2 && flock 9
[ ! -d "$cache/root" ] || exit 0
rm -rf "$cache/draft" && mkdir "$cache/draft" && cd "$cache/draft"
download() { apt-get download -qq -o APT::Sandbox::User=root systemd systemd-resolved libsystemd-shared; }
download 2>/dev/null || { apt-get update -qq && download; }
for package in ./*.deb; do dpkg-deb -x "$package" .; rm "$package"; done
mv "$cache/draft" "$cache/root"`;

/** A router that knows the words of systemd.bash and has the units and the D-Bus policy installed. */
export async function systemdRouter(): Promise<Router> {
  const { status, output } = await run(['bash', '-c', UNPACK_RESOLVED]);
  if (status !== 0) throw new Error(`cannot get systemd-resolved:\n${output}`);
  const router = new Router();
  // These run in reverse order, so the router is still there.
  onTestFinished(async () => void (await router.attempt('halt_machine').catch(() => undefined)));
  await router.sh(`. ${quote(join(PROJECT, 'tests/support/systemd.bash'))}`);
  await router.sh(`add_resolved ${quote(output.split('\n')[0])} && prepare_machine && netifd install`);
  return router;
}
