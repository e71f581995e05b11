import { boolean, list, number, oneOf, optional, record, text } from '../../../protocols/api/shape';

/** What wpa_supplicant has said since it began to search. A profile is known by its position. */
const progress = record({
  since: number,
  joined: optional(number),
  trying: list(number),
  failures: list(
    record({
      profile: number,
      cause: oneOf('certificate', 'question', 'login', 'key', 'refused', 'silent'),
      /** After this time it counts only while the network is in range. */
      until: number,
      isOfLatestAttempt: boolean,
    }),
  ),
});

export const radio = record({
  /** From `down` on the bus. */
  down: optional(boolean),
  /** `ifname` is the option that it was chosen under, and `fourAddress` what it had before. */
  link: optional(record({ index: number, ifname: optional(text), made: boolean, fourAddress: boolean })),
  /** The network that it last joined. */
  ssid: optional(text),
  progress,
});
