// In memory, alignments are BAM records under a BAM header:
//
//   'BAM\1' | l_text | text | n_ref | for each contig: l_name, name, 0, l_ref
import { memoize } from '../../memo.js';

export interface AlignmentsHeader {
  text: Buffer;
  contigs: { name: Buffer; length: number }[];
}

function withoutPadding(text: Buffer): Buffer {
  const end = text.indexOf(0);
  return end < 0 ? text : text.subarray(0, end);
}

export function contigCount(header: Buffer): number {
  return header.readInt32LE(8 + header.readUInt32LE(4));
}

export const parseHeader = memoize((header: Buffer): AlignmentsHeader => {
  const textEnd = 8 + header.readUInt32LE(4);
  const contigs: AlignmentsHeader['contigs'] = [];
  for (let at = textEnd + 4; at < header.length; at += 4) {
    const name = withoutPadding(header.subarray(at + 4, (at += 4 + header.readUInt32LE(at))));
    contigs.push({ name, length: header.readUInt32LE(at) });
  }
  return { text: withoutPadding(header.subarray(8, textEnd)), contigs };
});

/** Names as kernels take them: the offset of each and of the last one's end, then the names. */
export function packedNames(names: readonly Buffer[]): Buffer {
  const offsets = new Uint32Array(names.length + 1);
  offsets[0] = offsets.byteLength;
  names.forEach((name, i) => (offsets[i + 1] = offsets[i]! + name.length));
  return Buffer.concat([new Uint8Array(offsets.buffer), ...names]);
}

export const contigNames = memoize((header: Buffer) =>
  packedNames(parseHeader(header).contigs.map(({ name }) => name)),
);
