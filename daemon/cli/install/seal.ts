/** Each installed file ends in a checksum of the rest. That tells our file from another program's, and from an edited one. */
import { createHash } from 'node:crypto';

export function seal(text: string): string {
  const sum = createHash('sha256').update(text).digest('hex').slice(0, 16);
  const note = `Written by netifd install (${sum}). Once edited, this file is neither replaced nor removed.`;
  return text.startsWith('<') ? `${text}<!-- ${note} -->\n` : `${text}# ${note}\n`;
}

/** The text without its seal, if that is intact. */
export function unseal(sealed: string): string | undefined {
  const text = sealed.slice(0, sealed.lastIndexOf('\n', sealed.length - 2) + 1);
  return seal(text) === sealed ? text : undefined;
}
