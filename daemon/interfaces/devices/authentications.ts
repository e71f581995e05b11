import type { BridgeVlan, Link } from '../../kernel/objects';
import type { View } from '../view';
import type { Authentication, DeviceStates } from './device-states';

function isSameConnection({ index, carrierLosses }: Authentication, link: Link | undefined): boolean {
  return link !== undefined && link.index === index && link.carrierLosses === carrierLosses;
}

/**
 * Which devices an authenticator, such as hostapd with 802.1X, has vouched for. That ends with the carrier and with the
 * device's use, so whoever plugs in next must authenticate anew.
 */
export class Authentications {
  /** The kernel's count of lost carriers tells of a cable that was pulled while no daemon ran. */
  constructor(
    private readonly view: View,
    private readonly states: DeviceStates,
  ) {
    for (const [name, { authenticated }] of states.entries()) {
      if (authenticated === true) this.grant(name);
      const [authentication, link] = [this.of(name), view.link(name)];
      if (authentication && !(link?.carrier === true && isSameConnection(authentication, link))) this.end(name);
    }
  }

  of(name: string): Authentication | undefined {
    return this.states.get(name).authentication;
  }

  grant(name: string, vlans?: readonly BridgeVlan[]): void {
    const { index, carrierLosses } = this.view.link(name) ?? {};
    const authentication = { index, carrierLosses, vlans };
    this.states.change(name, { authentication, authenticated: undefined });
  }

  end(name: string): void {
    this.states.change(name, { authentication: undefined });
  }

  /** `after` is what now has the name of `before`. The count also catches a loss that was too short for an event. */
  onLinkChange(before: Link, after: Link | undefined): void {
    const authentication = this.of(before.name);
    if (authentication === undefined) return;
    if (!isSameConnection(authentication, after) || (before.carrier && after?.carrier !== true)) this.end(before.name);
  }

  /** Ends those of devices that have gone out of use. A link that was up when it was found keeps its carrier then. */
  endUnused(isClaimed: (name: string) => boolean): void {
    for (const [name, { authentication }] of this.states.entries()) {
      if (authentication === undefined || isClaimed(name) === (authentication.used === true)) continue;
      if (authentication.used === true) this.end(name);
      else this.states.change(name, { authentication: { ...authentication, used: true } });
    }
  }
}
