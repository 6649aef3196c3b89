import { framedCodec } from './decoder.js';

export function isXz(head: Buffer): boolean {
  return head.toString('latin1', 0, 6) === '\xfd7zXZ\0';
}

/** A frame of data, or one of the 16 kinds that hold only notes, such as pzstd starts a file with. */
export function isZstd(head: Buffer): boolean {
  const magic = head.length >= 4 ? head.readUInt32LE(0) : 0;
  return magic === 0xfd2fb528 || magic >>> 4 === 0x184d2a5;
}

export const xz = framedCodec({
  noun: 'xz data',
  tool: 'xz',
  startsFrame: isXz,
  load: async () => (await import('./xz.js')).loadXz(),
});

export const zstd = framedCodec({
  noun: 'zstd frame',
  tool: 'zstd',
  startsFrame: isZstd,
  load: async () => (await import('./zstd.js')).loadZstd(),
});
