// In memory, alignments are BAM records under a BAM header:
//
//   'BAM\1' | l_text | text | n_ref | for each contig: l_name, name, 0, l_ref
import { ByteList } from '../../base/byte-list.js';
import { memoize } from '../../base/memo.js';

export interface Contig {
  name: Buffer;
  length: number;
}

export interface AlignmentsHeader {
  text: Buffer;
  /** Made when first asked for. A million of them take 200 MB, so prefer `contigsIn` for one pass. */
  readonly contigs: Contig[];
}

function withoutPadding(text: Buffer): Buffer {
  const end = text.indexOf(0);
  return end < 0 ? text : text.subarray(0, end);
}

export function contigCount(header: Buffer): number {
  return header.readInt32LE(8 + header.readUInt32LE(4));
}

export function* contigsIn(header: Buffer): Generator<Contig> {
  for (let at = 12 + header.readUInt32LE(4); at < header.length; at += 4) {
    const start = at + 4;
    at = start + header.readUInt32LE(at);
    let end = start;
    while (end < at && header[end] !== 0) end++;
    yield { name: header.subarray(start, end), length: header.readUInt32LE(at) };
  }
}

export const parseHeader = memoize((header: Buffer): AlignmentsHeader => {
  let contigs: Contig[] | undefined;
  return {
    text: withoutPadding(header.subarray(8, 8 + header.readUInt32LE(4))),
    get contigs() {
      return (contigs ??= [...contigsIn(header)]);
    },
  };
});

/** Names as kernels take them: the offset of each and of the last one's end, then the names. */
function packed(count: number, items: Iterable<{ name: Buffer }>): Buffer {
  const offsets = new Uint32Array(count + 1).fill(4 * (count + 1));
  const names = new ByteList();
  let i = 0;
  for (const { name } of items) offsets[++i]! += names.append(name).length;
  return Buffer.concat([new Uint8Array(offsets.buffer), ...names.chunks]);
}

export function packedNames(names: readonly Buffer[]): Buffer {
  return packed(
    names.length,
    names.map((name) => ({ name })),
  );
}

export const contigNames = memoize((header: Buffer) => packed(contigCount(header), contigsIn(header)));
