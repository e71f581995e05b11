import { hasUndecodedBytes } from '../config/syntax/text';

/** Encodes as UTF-8, and restores the bytes that the parser could not decode. */
export function encodeText(text: string): Buffer {
  if (!hasUndecodedBytes(text)) return Buffer.from(text);
  const pieces = text.split(/(\p{Surrogate})/u);
  return Buffer.concat(pieces.map((piece, index) => Buffer.from(piece, index % 2 === 0 ? 'utf8' : 'latin1')));
}

/** Encodes with the line ends and the byte order mark of an earlier version of the file. */
export function encodeLike(earlier: Buffer, text: string): Buffer {
  const mark = earlier.toString('utf8', 0, 3) === '\ufeff' ? '\ufeff' : '';
  const hasReturns = earlier[earlier.indexOf('\n') - 1] === '\r'.charCodeAt(0);
  return encodeText(mark + (hasReturns ? text.replaceAll('\n', '\r\n') : text));
}
