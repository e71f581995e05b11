/** The parts of dbus-next that marshal.ts passes on. The package's own declarations cover only its connection layer. */

declare module 'dbus-next/lib/variant' {
  export class Variant {
    constructor(signature: string, value: unknown);
    readonly signature: string;
    readonly value: unknown;
  }
}

declare module 'dbus-next/lib/marshall-compat' {
  export function marshallMessage(message: object): [frame: Buffer, descriptors: number[]];
  export function messageToJsFmt(message: { signature: string; body: unknown[] }): { body: unknown[] };
}

declare module 'dbus-next/lib/dbus-buffer' {
  export default class DBusBuffer {
    constructor(buffer: Buffer, offset: number, byteOrder: number);
    read(signature: string): unknown[];
  }
}
