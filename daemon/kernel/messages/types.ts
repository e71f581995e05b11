/** The message types of rtnetlink. */
export const Type = {
  newLink: 16,
  deleteLink: 17,
  getLink: 18,
  setLink: 19,
  newAddress: 20,
  deleteAddress: 21,
  getAddress: 22,
  newRoute: 24,
  deleteRoute: 25,
  getRoute: 26,
  newNeighbor: 28,
  deleteNeighbor: 29,
  newRule: 32,
  deleteRule: 33,
  getRule: 34,
} as const;

/** The origin that the daemon's routes and rules show: `static`. */
export const STATIC_ORIGIN = 4;

/** The origins of what people, network managers and DHCP clients add: `boot`, `static` and `dhcp`. */
export const CONFIGURED_ORIGINS = [3, STATIC_ORIGIN, 16];

export const Scope = { universe: 0, link: 253, host: 254 } as const;
