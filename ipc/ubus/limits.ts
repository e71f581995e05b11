/** The bounds of the bus. docs/bus.md lists them. */

const KIB = 1024;
const MIB = 1024 * KIB;

/** All that the 24 bits of a length can express, in whole words. */
export const MAX_MESSAGE_BYTES = 16 * MIB - 4;

/** OpenWrt's ubusd and libubus break off at 1 MiB. This leaves room for what ubusd adds on the way. */
export const MAX_LIBUBUS_MESSAGE_BYTES = MIB - KIB;

/** Tables and arrays inside each other. */
export const MAX_NESTING = 64;

/** The text that explains a status. */
export const MAX_CAUSE_CHARACTERS = 16 * KIB;

export const REQUEST_TIMEOUT_MS = 30_000;

export const MAX_ROOT_CLIENTS = 1024;

/** What may wait for one reader before it counts as stalled and loses its connection. */
export const MAX_QUEUED_BYTES = 64 * MIB;

// A guest is a client that is not root. Guests have allowances of their own, so they cannot use up root's.

export const MAX_GUESTS = 128;
export const MAX_GUESTS_PER_USER = 32;
export const MAX_GUEST_MESSAGE_BYTES = 64 * KIB;

/** For all guests together. */
export const MAX_GUEST_QUEUED_BYTES = 32 * MIB;

/** Calls in progress. */
export const MAX_GUEST_CALLS = 256;
export const MAX_GUEST_CALLS_PER_USER = 64;

/** For each guest: objects, and the event patterns and subscriptions of each object. */
export const MAX_GUEST_OBJECTS = 8;
export const MAX_GUEST_PATTERNS = 64;
export const MAX_GUEST_SUBSCRIPTIONS = 1024;

export const MAX_PATTERN_CHARACTERS = 256;
