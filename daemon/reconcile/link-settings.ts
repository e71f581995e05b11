/** Compares the settings that are wanted of a link with those that the kernel has. */
import { sameData } from '../../protocols/api/json';
import type { Kernel } from '../kernel/kernel';
import { linkSetting, withSetting, type Setting, type SettingValue } from '../kernel/link-settings';
import type { Link, LinkSettings } from '../kernel/objects';
import type { LinkRecord } from './link-records';

export interface Difference {
  readonly setting: Setting;
  readonly from: SettingValue | undefined;
  readonly to: SettingValue;
  /** It is no longer wanted, and goes back to what it was. */
  readonly restoring: boolean;
  /** The kernel needs no change. Only a setting that is being restored is listed all the same. */
  readonly unchanged: boolean;
}

export class SettingReader {
  /** By the link's index: the values that take a request to read. */
  private readonly fetched = new Map<number, LinkSettings>();

  constructor(private readonly kernel: Kernel) {}

  /** Asks the kernel for those of the settings that `differences` cannot read by itself. Returns true if any changed. */
  async refresh(link: Link, settings: readonly Setting[]): Promise<boolean> {
    let values: LinkSettings = {};
    for (const setting of settings)
      values = withSetting(values, setting, await this.kernel.fetchSetting(link, setting));
    const changed = !sameData(this.fetched.get(link.index), values);
    this.fetched.set(link.index, values);
    return changed;
  }

  forget(index: number): void {
    this.fetched.delete(index);
  }

  /** The values to give the link, where they depend on what it had at first. */
  resolve(link: Link, { leastMtu = 0, ...plain }: LinkSettings, { earlier }: LinkRecord): LinkSettings {
    let settings: LinkSettings =
      (earlier.mtu ?? link.mtu) < leastMtu ? { ...plain, mtu: plain.mtu ?? leastMtu } : plain;
    const fetched = this.fetched.get(link.index) ?? {};
    for (const setting of Object.keys(fetched) as Setting[]) {
      const [wanted, original] = [settings[setting], earlier[setting] ?? fetched[setting]];
      if (wanted === undefined || original === undefined) continue;
      settings = withSetting(settings, setting, linkSetting(setting).resolve?.(wanted, original) ?? wanted);
    }
    return settings;
  }

  differences(link: Link, settings: LinkSettings, record: LinkRecord): Difference[] {
    const { earlier, applied } = record;
    const wanted = this.resolve(link, settings, record);
    return (Object.keys({ ...earlier, ...wanted }) as Setting[]).flatMap((setting) => {
      const to = wanted[setting] ?? earlier[setting];
      if (to === undefined) return [];
      const descriptor = linkSetting(setting);
      const { parts } = descriptor;
      const actual = descriptor.read?.(link, this.kernel) ?? this.fetched.get(link.index)?.[setting];
      const from = parts ? parts.select(actual ?? parts.none, to, applied[setting] ?? parts.none) : actual;
      const restoring = wanted[setting] === undefined;
      // A value that is only near the wanted one counts if that very value was written.
      const isAccepted =
        (from === undefined || sameData(applied[setting], to)) && descriptor.accepts?.(from, to) === true;
      const unchanged = sameData(from, to) || isAccepted || (restoring && from === undefined);
      return unchanged && !restoring ? [] : { setting, from, to, restoring, unchanged };
    });
  }
}
