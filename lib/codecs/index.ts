import { bgzf, isBgzf } from './bgzf.js';
import { bzip2, isBzip2 } from './bzip2.js';
import type { Codec } from './codec.js';
import { gzip } from './gzip/decoder.js';
import { isGzip } from './gzip/member.js';
import { plain } from './plain.js';

/** The first codec that recognises a file's first bytes reads it. */
const codecs = {
  bgzf: { recognises: isBgzf, codec: bgzf },
  gzip: { recognises: isGzip, codec: gzip },
  bzip2: { recognises: isBzip2, codec: bzip2 },
  plain: { recognises: (): boolean => true, codec: plain },
} satisfies Record<string, { recognises(head: Buffer): boolean; codec: Codec }>;

export type CodecName = keyof typeof codecs;

export function detectCodec(head: Buffer): CodecName {
  return (Object.keys(codecs) as CodecName[]).find((name) => codecs[name].recognises(head))!;
}

export function codecNamed(name: CodecName): Codec {
  return codecs[name].codec;
}
