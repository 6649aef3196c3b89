import { KIB } from '../base/sizes.js';
import type { Source } from '../storage/read-ahead.js';
import { bgzf, isBgzf, leavesBgzf } from './bgzf.js';
import { bzip2, isBzip2 } from './bzip2.js';
import type { Codec } from './codec.js';
import { isXz, isZstd, xz, zstd } from './framed/index.js';
import { gzip } from './gzip/decoder.js';
import { isGzip } from './gzip/member.js';
import { plain } from './plain.js';

/** The first codec that recognises a file's first bytes reads it. */
const codecs = {
  bgzf: { recognises: isBgzf, codec: bgzf },
  gzip: { recognises: isGzip, codec: gzip },
  bzip2: { recognises: isBzip2, codec: bzip2 },
  xz: { recognises: isXz, codec: xz },
  zstd: { recognises: isZstd, codec: zstd },
  plain: { recognises: (): boolean => true, codec: plain },
} satisfies Record<string, { recognises(head: Buffer): boolean; codec: Codec }>;

export type CodecName = keyof typeof codecs;

export async function detectCodec(source: Source): Promise<CodecName> {
  const head = await source.peek(0, 4 * KIB);
  const name = (Object.keys(codecs) as CodecName[]).find((name) => codecs[name].recognises(head))!;
  // Either codec reads a mixture, but only one can split its plain members.
  return name === 'bgzf' && !source.object.isLive && (await leavesBgzf(source)) ? 'gzip' : name;
}

export function codecNamed(name: CodecName): Codec {
  return codecs[name].codec;
}
