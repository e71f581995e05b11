/** Times are in hundredths of a second, as the kernel takes them. */
export interface BridgeLink {
  readonly kind: 'bridge';
  readonly stp: boolean;
  readonly priority: number;
  readonly forwardDelay: number;
  readonly helloTime: number;
  readonly maxAge: number;
  readonly ageingTime: number;
  readonly igmpSnooping: boolean;
  readonly multicastQuerier: boolean;
  readonly hashMax: number;
  readonly robustness: number;
  readonly queryInterval: number;
  readonly queryResponseInterval: number;
  readonly lastMemberInterval: number;
  readonly vlanFiltering: boolean;
}

/** A link for the daemon to create, keep and remove. `parent` names the device that it rides on. */
export type LinkSpec = BridgeLink & { readonly parent?: string };
