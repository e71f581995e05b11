/** The station of one radio: its link, its wpa_supplicant, and where it stands. */
import { join } from 'node:path';
import { messageOf } from '../../../protocols/api/errors';
import { sameData } from '../../../protocols/api/json';
import { now } from '../../../protocols/api/report';
import { CONFIG_FILE, eventIn, isInstalled, missingFile } from '../../../protocols/ieee8021x/supplicant';
import { PROGRAM, PROGRAM_IS_MISSING } from '../../../protocols/ieee8021x/supplicant';
import type { Nl80211, WirelessLink } from '../../kernel/nl80211';
import type { Link } from '../../kernel/objects';
import type { Stored } from '../../state/schema';
import { Child, type ChildSpec } from '../child';
import type { ServiceHost } from '../managed-file';
import { ownerOf, type Standing } from './assignments';
import { acquireLink, releaseLink, setFourAddress } from './link';
import type { Profile, Radio } from './model';
import { describeBlock, listPhys, type Phy } from './phys';
import { explain, follow, hasSsid, startOfSearch } from './progress';
import { accessPointOf } from './scan';
import { supplicantFile } from './supplicant';

/** wpa_supplicant keeps its link dormant until the keys are in place. */
const IF_OPER_UP = 6;

/** What the service has decided for a station: to run on a radio, or why not. */
export type Task =
  | { readonly radio: Radio; readonly phy: Phy }
  | { readonly radio: Radio | undefined; readonly phy?: undefined; readonly outage: string };

export class Station {
  /** Absent until the first review of an earlier daemon's station. Meanwhile what that told the interfaces stays. */
  standing: Standing | undefined;
  private radio: Radio | undefined;
  private lastOutput = '';
  private mustRestart = false;
  private closed = false;
  private readonly child: Child;
  private readonly folder: string;

  /** `changed` asks for another review. */
  constructor(
    readonly name: string,
    private readonly host: ServiceHost,
    private readonly nl80211: Nl80211,
    private readonly changed: () => void,
    radio: Radio | undefined,
  ) {
    this.radio = radio;
    this.folder = join(host.paths.runDirectory, 'wireless', name);
    this.child = new Child(this.folder, {
      output: (line) => host.platform.log('info', `${name}: ${(this.lastOutput = line)}`),
      line: (line) => this.onLine(line),
      changed,
    });
    if (this.link === undefined) this.standing = { profiles: radio?.profiles ?? [], outage: `setting up ${name}` };
    // Before the reconciler's first step, which would take down a link that nobody claims.
    this.claim(this.link?.name);
  }

  get link(): Link | undefined {
    return this.host.platform.kernel.mirror.linkAt(this.record.link?.index ?? 0);
  }

  get isRunning(): boolean {
    return this.child.isRunning;
  }

  /** False after `down` on the bus. */
  get autostart(): boolean {
    return this.record.down !== true;
  }

  set autostart(autostart: boolean) {
    this.remember({ down: !autostart });
  }

  get owner(): string {
    return ownerOf(this.name);
  }

  private get record(): Stored<'radio'> {
    return this.host.platform.store.table('radio').get(this.name) ?? { progress: startOfSearch(0) };
  }

  /** Has the next review start wpa_supplicant anew, which ends its pause after a failure. */
  restart(): void {
    this.mustRestart = true;
  }

  /** Brings the station a step closer to its task. Returns true if it is known to have joined a network. */
  async review(task: Task): Promise<boolean> {
    this.radio = task.radio;
    try {
      if (task.phy === undefined) {
        await this.halt(task.outage);
        await this.giveBackLink();
      } else await this.run(task.radio, task.phy);
      return this.standing?.joined !== undefined;
    } catch (error) {
      if (this.closed) return false;
      // A question that the kernel did not answer is no reason to end an association.
      if (this.standing?.joined === undefined || task.phy === undefined) await this.halt(messageOf(error), true);
      else this.host.platform.log('debug', `${this.name}: ${messageOf(error)}`);
      return false;
    }
  }

  close(): void {
    this.closed = true;
    this.child.close();
  }

  private async run(radio: Radio, phy: Phy): Promise<void> {
    const block = describeBlock(radio, phy);
    if (block !== undefined) return this.halt(block);
    if (!this.isRunning && !isInstalled()) return this.halt(PROGRAM_IS_MISSING, true);
    const wireless = await this.provideLink(radio, phy);
    if (wireless === undefined) return;
    const { name, fourAddress } = wireless;
    const base = { device: name, canBeBridged: radio.link.wds };
    if (fourAddress !== radio.link.wds) {
      await this.haltToSetUp();
      await setFourAddress(this.nl80211, wireless, radio.link.wds);
    }
    if (this.standing === undefined ? !this.isRunning : this.standing.device !== name)
      await this.publish({ ...base, outage: `setting up ${name}` });
    // The kernel refuses to bring up the link of a blocked radio, and tells nobody of the unblocking.
    if (this.link?.up !== true) this.host.network.reconciler.links.errors.retry();
    this.claim(name);
    await this.settled();
    const state = await this.supervise(radio, phy);
    if (state.joined !== undefined) this.noteNetwork(state.joined, name);
    await this.publish({ ...base, ...state });
  }

  /** A lease is of no use on another network, even if the change did not count as a loss of carrier. */
  private noteNetwork({ ssid, interfaces }: Profile, device: string): void {
    const { network } = this.host;
    const hasMoved = (this.record.ssid ?? ssid) !== ssid;
    this.remember({ ssid });
    for (const name of hasMoved ? interfaces : []) {
      const iface = network.interfaces.get(name);
      if (iface?.up !== undefined && iface.device === device) network.command(name, { type: 'restart' });
    }
  }

  /** Returns nothing if the link cannot be used yet. */
  private async provideLink({ link: { ifname } }: Radio, phy: Phy): Promise<WirelessLink | undefined> {
    const { kernel } = this.host.platform;
    const find = async (): Promise<WirelessLink | undefined> =>
      (await this.nl80211.links()).find((link) => link.index === this.record.link?.index && link.phy === phy.index);
    let wireless = await find();
    if (wireless === undefined || this.record.link?.ifname !== ifname) {
      await this.haltToSetUp();
      await this.giveBackLink();
      this.remember({ link: await acquireLink(this.nl80211, phy, ifname) });
      wireless = await find();
    }
    const { link } = this;
    // udev cannot rename a link that is up.
    if (wireless === undefined || link === undefined || (!link.up && kernel.hardwareOf(link).pending)) {
      await this.halt(`setting up ${this.name}`);
    } else if (!wireless.isStation) {
      await this.halt(`another program uses ${link.name}, perhaps hostapd; give the station another 'ifname'`, true);
    } else return wireless;
    return undefined;
  }

  /** Keeps wpa_supplicant running, and tells how it fares. */
  private async supervise(radio: Radio, phy: Phy): Promise<Pick<Standing, 'joined' | 'outage' | 'isError'>> {
    const { link, child } = this;
    if (this.mustRestart) await child.stop();
    this.mustRestart = false;
    if (link?.up !== true) {
      // A block takes the link down, and may have come since this review began.
      const block = describeBlock(radio, listPhys().find(({ index }) => index === phy.index) ?? phy);
      if (block !== undefined) return { outage: block };
      const [error] = this.host.network.reconciler.errorsOf(this.owner);
      return { outage: error?.message ?? `setting up ${this.name}`, isError: error !== undefined };
    }
    if (await child.run(this.specOf(radio, link))) {
      this.remember({ progress: startOfSearch(now()) });
    } else if (!child.isRunning) {
      return { outage: `${PROGRAM} ended with status ${child.exitStatus ?? 0}: ${this.lastOutput}`, isError: true };
    } else {
      const joined = await this.findJoined(radio);
      if (joined !== undefined) return { joined };
    }
    const heard = (await this.nl80211.scanResults(link.index)).map(accessPointOf);
    const { progress } = this.record;
    const reasons = radio.profiles.map(
      (profile, position) => missingFile(profile.files) ?? explain(profile, position, progress, heard, now()),
    );
    return { outage: [...new Set(reasons)].join('; ') };
  }

  /** The kernel decides. The log only tells apart the profiles of one name. */
  private async findJoined({ profiles }: Radio): Promise<Profile | undefined> {
    if (this.link?.carrier !== true || this.link.operState !== IF_OPER_UP) return undefined;
    const { ssid } = (await this.nl80211.links()).find(({ index }) => index === this.link?.index) ?? {};
    const logged = profiles[this.record.progress.joined ?? -1];
    const namesakes = profiles.filter((profile) => hasSsid(profile, ssid));
    return namesakes.find((profile) => profile === logged) ?? namesakes[0] ?? (ssid === undefined ? logged : undefined);
  }

  private specOf(radio: Radio, link: Link): ChildSpec {
    const master = this.host.platform.kernel.mirror.linkAt(link.masterIndex);
    const bridge = master?.kind === 'bridge' ? master : undefined;
    const control = join(this.host.paths.runDirectory, PROGRAM);
    const argv = [PROGRAM, '-D', 'nl80211', '-i', link.name, '-c', join(this.folder, CONFIG_FILE), '-O', control];
    // Its sockets are bound to these links, so another link of the same name needs another process.
    const binding = `# link ${link.index} ${link.mac ?? ''}, bridge ${bridge?.index ?? 'none'}\n`;
    return {
      argv: [...argv, ...(bridge ? ['-b', bridge.name] : [])],
      files: { [CONFIG_FILE]: binding + supplicantFile(radio) },
    };
  }

  /** Ends wpa_supplicant, and takes the link from the interfaces. */
  private async halt(outage: string, isError = false): Promise<void> {
    const { device, canBeBridged, joined } = this.standing ?? {};
    // The interfaces hear the cause first, or they would blame the carrier.
    if (joined !== undefined) await this.publish({ device, canBeBridged, outage, isError });
    await this.child.stop();
    await this.publish({ outage, isError });
  }

  /** An error stays on show while its cause is tried again. */
  private haltToSetUp(): Promise<void> {
    const { isError, outage = '' } = this.standing ?? {};
    return isError === true ? this.halt(outage, true) : this.halt(`setting up ${this.name}`);
  }

  private async giveBackLink(): Promise<void> {
    const { link } = this.record;
    if (link !== undefined && this.link !== undefined) await releaseLink(this.nl80211, link);
    this.remember({ link: undefined });
  }

  private async publish(state: Omit<Standing, 'profiles'>): Promise<void> {
    if (this.closed) return;
    const standing = { ...state, profiles: this.radio?.profiles ?? [] };
    const isNews = !sameData(standing, this.standing);
    if (state.isError === true && state.outage !== this.standing?.outage)
      this.host.platform.log('error', `${this.name}: ${state.outage ?? ''}`);
    this.standing = standing;
    this.claim(standing.device);
    if (isNews) this.host.wake();
    await this.settled();
  }

  /** The station holds its link itself, so it stays associated through an `ifdown`, as in netifd. */
  private claim(name: string | undefined): void {
    const settings = { up: true, mac: this.radio?.link.macaddr };
    const { reconciler } = this.host.network;
    reconciler.links.claim(this.owner, name === undefined ? [] : [{ name, settings }]);
    if (reconciler.hasWork) this.host.wake();
  }

  /** Throws once the daemon stops, so that the rest of a review is not carried out. */
  private async settled(): Promise<void> {
    await this.host.network.settled();
    if (this.closed) throw new Error('the daemon is stopping');
  }

  private remember(change: Partial<Stored<'radio'>>): void {
    const { store } = this.host.platform;
    const record = { ...this.record, ...change };
    if (this.closed || sameData(record, this.record)) return;
    store.table('radio').set(this.name, record);
    store.save();
  }

  private onLine(line: string): void {
    const event = eventIn(line, this.link?.name) ?? '';
    const before = this.record.progress;
    const progress = follow(before, event, this.radio?.profiles ?? [], now());
    if (progress === before) return;
    this.remember({ progress });
    this.changed();
  }
}
