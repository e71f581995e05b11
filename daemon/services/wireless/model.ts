/** /etc/config/wireless after validation. */
import type { JsonObject } from '../../../protocols/api/json';
import type { Texts } from '../../../protocols/ieee8021x/supplicant';
import type { Encryption } from './encryption';

/** A `wifi-iface` section with `mode 'sta'`: one network that a radio's station may join. */
export interface Profile {
  readonly section: string;
  readonly line: number;
  readonly ssid: string;
  readonly bssid: string | undefined;
  readonly encryption: Encryption;
  /** The interfaces that get the station's link. */
  readonly interfaces: readonly string[];
  /** The lines of its block in wpa_supplicant's file, with the secrets. */
  readonly fields: readonly string[];
  /** The certificates and keys that it reads, by option. */
  readonly files: Texts;
  /** Its options as anyone may see them. */
  readonly shown: JsonObject;
}

/** What the profiles of one radio have in common, since they share a link. */
export interface LinkOptions {
  readonly ifname?: string;
  readonly macaddr?: string;
  readonly wds: boolean;
}

/** A `wifi-device` section. */
export interface Radio {
  readonly name: string;
  readonly line: number;
  readonly phy?: string;
  readonly path?: string;
  readonly macaddr?: string;
  readonly country?: string;
  readonly frequencies: readonly number[];
  readonly disabled: boolean;
  readonly link: LinkOptions;
  /** In the order of preference. */
  readonly profiles: readonly Profile[];
  readonly shown: JsonObject;
}

export interface Wireless {
  readonly radios: readonly Radio[];
  /** By interface: why a section that names it is left out. */
  readonly leftOut: ReadonlyMap<string, string>;
  /** By port: the bridge that the network file puts it in. */
  readonly bridges: ReadonlyMap<string, string>;
}

export function hasStation({ disabled, profiles }: Radio): boolean {
  return !disabled && profiles.length > 0;
}
