/** The types of options that give bytes for a DHCPv6 message. */
import type { ValueType } from '../api/value-types';

export interface VendorClass {
  readonly enterprise: number;
  /** In hexadecimal. */
  readonly items: readonly string[];
}

/** As bare digits in lower case. */
export function hexBytes(least: number, most: number): ValueType<string> {
  return {
    expected: `from ${least} to ${most} bytes in hexadecimal`,
    validate: 'string',
    parse(text) {
      const digits = text.toLowerCase().replace(/^0x|[\s:-]/g, '');
      return /^([\da-f]{2})+$/.test(digits) && digits.length >= 2 * least && digits.length <= 2 * most
        ? digits
        : undefined;
    },
  };
}

/** A vendor class as it goes on the wire: an enterprise number, then items that each begin with their length. */
export const vendorClass: ValueType<VendorClass> = {
  expected: 'a vendor class in hexadecimal: an enterprise number of 4 bytes, then each item after a length of 2 bytes',
  validate: 'string',
  parse(text) {
    const bytes = Buffer.from(hexBytes(4, 255).parse(text) ?? '', 'hex');
    const items: string[] = [];
    let offset = 4;
    while (offset + 2 <= bytes.length) {
      const end = offset + 2 + bytes.readUInt16BE(offset);
      items.push(bytes.toString('hex', offset + 2, end));
      offset = end;
    }
    return offset === bytes.length ? { enterprise: bytes.readUInt32BE(), items } : undefined;
  },
};

/** Commas separate them. Each is given in hexadecimal. */
export function userClasses(text: string): string[] {
  return (text.match(/[^,]+/g) ?? []).map((item) => Buffer.from(item).toString('hex'));
}
