// Parquet text must be UTF-8, and readers refuse a file where it is not. So that such a value is
// kept all the same, each of its bytes from 0x80 up is stored as the private character U+F700 + byte.
import { isAscii, isUtf8 } from 'node:buffer';
import type { Bytes } from '../kernels/arena.js';
import { kernels } from '../kernels/index.js';

const BASE = 0xf700;
const STAND_IN = /[\uf780-\uf7ff]/;

/** Bytes as a text that gives them back. */
export function toStoredText(bytes: Buffer): string {
  const text = bytes.toString();
  // A text that has stand-ins of its own is escaped too, or they would be read as bytes.
  if (isUtf8(bytes) && !STAND_IN.test(text)) return text;
  return bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(BASE + byte.charCodeAt(0)));
}

/** The same in UTF-8. ASCII is not copied. */
export function toStoredBytes(bytes: Buffer): Buffer {
  return isAscii(bytes) ? bytes : Buffer.from(toStoredText(bytes));
}

export function fromStoredText(text: string): Buffer {
  if (!STAND_IN.test(text)) return Buffer.from(text);
  // Latin-1 keeps the low byte of each character.
  return Buffer.from(text, 'latin1');
}

/** Rewrites a page of PLAIN texts, unless all are ASCII. */
function rewriteTexts(values: Bytes, rewrite: (text: Buffer) => Buffer): void {
  if (kernels.isAsciiText(values.start, values.end)) return;
  const page = values.take();
  for (let at = 0; at < page.length; at += 4 + page.readUInt32LE(at)) {
    const text = rewrite(page.subarray(at + 4, at + 4 + page.readUInt32LE(at)));
    values.append(new Uint8Array(Uint32Array.of(text.length).buffer)).append(text);
  }
}

export function escapeStrayBytes(values: Bytes): void {
  rewriteTexts(values, (text) => Buffer.from(toStoredText(text)));
}

export function restoreStrayBytes(values: Bytes): void {
  rewriteTexts(values, (text) => fromStoredText(text.toString()));
}
