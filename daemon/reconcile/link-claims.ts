import { sameData } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import type { LinkSettings } from '../kernel/objects';

export interface WantedLink {
  /** Has the daemon make the link. */
  readonly spec?: LinkSpec;
  readonly settings: LinkSettings;
}

export interface LinkClaim extends WantedLink {
  readonly name: string;
}

function merge(claims: readonly WantedLink[]): WantedLink {
  const [first, second] = claims;
  if (first !== undefined && second === undefined) return first;
  const settings = claims.flatMap((claim) => Object.entries(claim.settings).filter(([, value]) => value !== undefined));
  return { spec: claims.findLast(({ spec }) => spec !== undefined)?.spec, settings: Object.fromEntries(settings) };
}

/** Who wants which link. A link is wanted while anyone claims it; where claims differ, the last owner by name wins. */
export class LinkClaims {
  private readonly byLink = new Map<string, Map<string, WantedLink>>();
  private readonly byOwner = new Map<string, readonly LinkClaim[]>();
  private readonly merged = new Map<string, WantedLink>();

  constructor(private readonly onChange: (name: string) => void) {}

  /** Says all that `owner` wants, in place of what it wanted before. */
  set(owner: string, claims: readonly LinkClaim[]): void {
    if (sameData(claims, this.claimsOf(owner))) return;
    const own = new Map<string, WantedLink>();
    for (const claim of claims) {
      const earlier = own.get(claim.name);
      own.set(claim.name, earlier === undefined ? claim : merge([earlier, claim]));
    }
    for (const [name, claim] of own) {
      const owners = this.byLink.get(name) ?? new Map<string, WantedLink>();
      if (sameData(owners.get(owner), claim)) continue;
      this.byLink.set(name, owners.set(owner, claim));
      this.changed(name);
    }
    for (const name of this.namesOf(owner)) {
      const owners = this.byLink.get(name);
      if (own.has(name) || !owners?.delete(owner)) continue;
      if (owners.size === 0) this.byLink.delete(name);
      this.changed(name);
    }
    if (claims.length > 0) this.byOwner.set(owner, claims);
    else this.byOwner.delete(owner);
  }

  claimsOf(owner: string): readonly LinkClaim[] {
    return this.byOwner.get(owner) ?? [];
  }

  namesOf(owner: string): string[] {
    return [...new Set(this.claimsOf(owner).map(({ name }) => name))];
  }

  *all(): Iterable<LinkClaim> {
    for (const claims of this.byOwner.values()) yield* claims;
  }

  /** An owner that has the daemon make the link. */
  makerOf(name: string): string | undefined {
    return this.ownersOf(name).find((owner) => this.byLink.get(name)?.get(owner)?.spec !== undefined);
  }

  ownersOf(name: string): string[] {
    return [...(this.byLink.get(name)?.keys() ?? [])];
  }

  wanted(name: string): WantedLink | undefined {
    const owners = this.byLink.get(name);
    if (owners === undefined) return undefined;
    const wanted = this.merged.get(name) ?? merge([...owners.keys()].sort().flatMap((each) => owners.get(each) ?? []));
    this.merged.set(name, wanted);
    return wanted;
  }

  private changed(name: string): void {
    this.merged.delete(name);
    this.onChange(name);
  }
}
