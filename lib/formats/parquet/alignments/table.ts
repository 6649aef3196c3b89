import { memoize } from '../../../base/memo.js';
import { kernels } from '../../../kernels/index.js';
import { withNotices } from '../../../kernels/notices.js';
import { contigNames, parseHeader } from '../../../kinds/alignments/header.js';
import { HEADER_KEY } from '../../../parquet/metadata.js';
import { type Field, safeNames, type Type } from '../../../parquet/schema.js';
import { toStoredBytes } from '../../../parquet/stray-bytes.js';
import type { TableLayout } from '../layout.js';
import { toStoredContigs } from './stored-contigs.js';
import { chooseTags, packTags, type TypedTag, warningsOfLookalikes } from './tags.js';

/** In the order that the kernel fills them. */
const FIXED_FIELDS: Field[] = [
  { name: 'qname', type: 'text' },
  { name: 'flag', type: 'int32' },
  { name: 'rname', type: 'text' },
  { name: 'pos', type: 'int64' },
  { name: 'end_pos', type: 'int64' },
  { name: 'mapq', type: 'int32' },
  { name: 'cigar', type: 'text' },
  { name: 'rnext', type: 'text' },
  { name: 'pnext', type: 'int64' },
  { name: 'tlen', type: 'int64' },
  { name: 'seq', type: 'text' },
  { name: 'qual', type: 'text' },
];

function columnType(samType: string): Type {
  if (samType.startsWith('B')) return { list: samType === 'B:f' ? 'float' : 'int64' };
  return samType === 'i' ? 'int64' : samType === 'f' ? 'float' : 'text';
}

export interface TagColumn extends TypedTag {
  column: string;
}

export function fieldsWith(tags: readonly TagColumn[]): Field[] {
  const struct = tags.map(({ column, type }) => ({ name: column, type: columnType(type) }));
  return [...FIXED_FIELDS, { name: 'tags', type: { struct } }, { name: 'other_tags', type: 'text' }];
}

/** A BAM's contigs need not be those of its header's text, so both are kept. */
const headerMetadata = memoize((header: Buffer): Record<string, Buffer> => ({
  [HEADER_KEY]: toStoredBytes(parseHeader(header).text),
  'seqshard.contigs': toStoredContigs(header),
}));

export const alignmentsLayout: TableLayout<TypedTag[]> = {
  prepare: ({ options }, preview) => chooseTags(options, preview),

  table({ header }, tags) {
    const names = safeNames(tags.map(({ name }) => name));
    const columns = tags.map((tag, i) => ({ column: names[i]!, ...tag }));
    return {
      fields: fieldsWith(columns),
      // Tasks need only the fields, and a header may be large.
      get metadata() {
        return { ...headerMetadata(header), 'seqshard.tags': JSON.stringify(columns) };
      },
    };
  },

  shredder({ header }, tags, columns, arena, warn) {
    // It is one fact about the table, so the parts' counts must not add up.
    for (const message of warningsOfLookalikes(tags)) warn(message, 0);
    const names = arena.bytes().append(contigNames(header));
    const typedTags = arena.bytes().append(packTags(tags));
    const leaves = [...FIXED_FIELDS.map(({ name }) => name), 'other_tags'];
    const wanted = leaves.reduce((bits, name, leaf) => bits | (Number(columns.stores(name)) << leaf), 0);
    return ({ start, end, count }) => {
      withNotices(warn, () =>
        kernels.bamToColumns(start, end, count, columns.address, names.start, typedTags.start, tags.length, wanted),
      );
      return count;
    };
  },
};
