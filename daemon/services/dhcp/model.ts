/** /etc/config/dhcp after validation. */
import type { OptionDeclarations, OptionValues } from '../../../protocols/api/options';
import type { InterfaceConfig } from '../../config/model';
import type * as options from './options';

export type Section<Declarations extends OptionDeclarations> = OptionValues<Declarations> & { readonly line: number };

export type Server = Section<typeof options.SERVER_OPTIONS> & {
  /** The values of `DIRECTIVES`. */
  readonly plain: Readonly<Record<string, boolean | number | string | readonly string[] | undefined>>;
};

/** What is served for IPv6. */
export interface Ipv6Service {
  readonly advertises: boolean;
  readonly slaac: boolean;
  readonly dhcp: 'none' | 'stateless' | 'stateful';
}

export type Pool = Section<typeof options.POOL_OPTIONS> & {
  readonly interface: string;
  readonly ipv4: boolean;
  readonly ipv6?: Ipv6Service;
};

export type Host = Section<typeof options.HOST_OPTIONS>;

/** Gives a tag to the clients whose requests have this value. */
export type ClientClass = Section<typeof options.CLASS_OPTIONS> & { readonly type: string; readonly value: string };

/** A section as `plan` shows it. */
export interface Summary {
  readonly title: string;
  readonly line: number;
  readonly facts: Readonly<Record<string, string>>;
}

export interface Dhcp {
  /** Absent if nothing is to be served. */
  readonly server?: Server;
  readonly pools: readonly Pool[];
  readonly hosts: readonly Host[];
  readonly tags: readonly (Section<typeof options.TAG_OPTIONS> & { readonly name: string })[];
  readonly classes: readonly ClientClass[];
  readonly boots: readonly Section<typeof options.BOOT_OPTIONS>[];
  readonly domains: readonly Section<typeof options.DOMAIN_OPTIONS>[];
  readonly cnames: readonly Section<typeof options.CNAME_OPTIONS>[];
  readonly services: readonly Section<typeof options.SRVHOST_OPTIONS>[];
  readonly mailServers: readonly Section<typeof options.MXHOST_OPTIONS>[];
  readonly summaries: readonly Summary[];
  /** Those of the network file. */
  readonly interfaces: ReadonlyMap<string, InterfaceConfig>;
}
