// Field ids and enum values are those of parquet.thrift.
import { ByteList } from '../base/byte-list.js';
import { sum } from '../base/collections.js';
import { SeqshardError } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { MIB } from '../base/sizes.js';
import { packWords } from '../kernels/structs.js';
import type { Compression } from '../codecs/page-compression.js';
import { CODECS, LARGEST_FOOTER, MAGIC, PHYSICAL_TYPES } from './footer.js';
import { sizeOfMetadata, storedMetadata } from './metadata.js';
import { type ChunkSummary, columnIndex, isOfPlace, offsetIndex, sortingColumns } from './page-index.js';
import { type Field, type LeafColumn, leavesOf, type Table } from './schema.js';
import type { RowGroupSummary } from './table-writer.js';
import { Encoding, serialize, serializeAround, serializeTexts, type Struct } from './thrift.js';

/** Some readers number row groups in 16 bits. */
const MOST_ROW_GROUPS = 32_767;
/** The rest of a footer holds the row groups of any one file of a dataset. */
const LARGEST_METADATA = 56 * MIB;
const ROOM_FOR_KEYS = 1024;
const TYPICAL_CHUNK_ENTRY = 100;

const Repetition = { required: 0, optional: 1, repeated: 2 };
const STRING = { converted: 0, logical: { field_1: {} } };
const LIST = { converted: 3, logical: { field_3: {} } };
const TYPE_DEFINED_ORDER = { field_1: {} };

function annotated(type: { converted: number; logical: Struct } | undefined, id?: number): Struct {
  return { field_6: type?.converted, field_9: id, field_10: type?.logical };
}

function groupElements(name: string, repetition: number | undefined, fields: readonly Field[], id?: number): Struct[] {
  const children = fields.filter((field) => leavesOf([field]).length > 0);
  return [
    { field_3: repetition, field_4: name, field_5: children.length, field_9: id },
    ...children.flatMap(schemaElements),
  ];
}

function schemaElements({ name, type, id }: Field): Struct[] {
  const optional = { field_3: Repetition.optional, field_4: name };
  if (typeof type === 'string')
    return [{ field_1: PHYSICAL_TYPES[type], ...optional, ...annotated(type === 'text' ? STRING : undefined, id) }];
  if ('struct' in type) return groupElements(name, Repetition.required, type.struct, id);
  const items = groupElements('list', Repetition.repeated, [{ name: 'element', type: type.list, id: type.itemId }]);
  return [{ ...optional, field_5: 1, ...annotated(LIST, id) }, ...items];
}

function columnChunk(leaf: LeafColumn, chunk: ChunkSummary, compression: Compression, offset: number): Struct {
  const bound = (value?: string): Buffer | undefined =>
    value === undefined ? undefined : Buffer.from(value, 'base64');
  const metadata = {
    field_1: PHYSICAL_TYPES[leaf.type],
    field_2: [chunk.dictionarySize ? Encoding.dictionary : Encoding.plain, Encoding.rle],
    field_3: leaf.path,
    field_4: CODECS[compression],
    field_5: BigInt(chunk.entries),
    field_6: BigInt(chunk.plainSize),
    field_7: BigInt(chunk.storedSize),
    field_9: BigInt(offset + chunk.dictionarySize),
    field_11: chunk.dictionarySize ? BigInt(offset) : undefined,
    field_12: {
      field_3: BigInt(chunk.nulls),
      field_5: bound(chunk.max),
      field_6: bound(chunk.min),
      field_7: chunk.exact,
      field_8: chunk.exact,
      field_9: chunk.nans === undefined ? undefined : BigInt(chunk.nans),
    },
  };
  // The format has given up field 2, the chunk's offset, and wants a 0 there.
  return { field_2: 0n, field_3: metadata };
}

function checkSizes(file: string, rowGroups: number, size: number): void {
  if (rowGroups <= MOST_ROW_GROUPS && size <= LARGEST_FOOTER) return;
  const need = `${grouped(rowGroups)} row groups and a footer of ${grouped(Math.ceil(size / MIB))} MiB`;
  const limit = `${grouped(MOST_ROW_GROUPS)} and ${LARGEST_FOOTER / MIB} MiB`;
  const message = `one Parquet file would need ${need}, and the limits are ${limit}. Convert to a dataset, with -o DIR/.`;
  throw new SeqshardError('too-large', message, { file });
}

/** Refuses, by an estimate, a file that readers would not open. */
export function checkFits(file: string, table: Table, rowGroups: number): void {
  const entries = rowGroups * leavesOf(table.fields).length * TYPICAL_CHUNK_ENTRY;
  const size = sizeOfMetadata(storedMetadata(table.metadata, Math.min(LARGEST_METADATA, LARGEST_FOOTER - entries)));
  if (size > LARGEST_METADATA) {
    const need = `the header takes ${grouped(Math.ceil(size / MIB))} MiB even when compressed`;
    const message = `${need}, and a Parquet footer has room for ${LARGEST_METADATA / MIB} MiB. Shorten the header, or write another format.`;
    throw new SeqshardError('too-large', message, { file });
  }
  checkSizes(file, rowGroups, entries + size);
}

/** The page index and the footer of a file that holds the magic number and then `size` bytes of row groups. */
export async function buildFooter(
  file: string,
  table: Table,
  compression: Compression,
  rowGroups: AsyncIterable<RowGroupSummary> | Iterable<RowGroupSummary>,
  size: number,
): Promise<Buffer> {
  const leaves = leavesOf(table.fields);
  const serialized: Uint8Array[][] = [];
  let offset = MAGIC.length;
  let totalRows = 0;
  const isIndexed = leaves.some(isOfPlace);
  const indexes = new ByteList();
  /** Adds to the page index, which follows the row groups, and says where in the file that is. */
  function addIndex(index?: Uint8Array): [offset?: bigint, length?: number] {
    if (!index) return [];
    const at = MAGIC.length + size + indexes.length;
    indexes.append(index);
    return [BigInt(at), index.length];
  }
  for await (const { rows, chunks } of rowGroups) {
    const start = offset;
    const columns = chunks.map((chunk, i) => {
      const [leaf, at] = [leaves[i]!, offset];
      offset += chunk.storedSize;
      const [field_4, field_5] = addIndex(isIndexed ? offsetIndex(chunk, rows, at) : undefined);
      const [field_6, field_7] = addIndex(isOfPlace(leaf) ? columnIndex(leaf, chunk, rows) : undefined);
      return { ...columnChunk(leaf, chunk, compression, at), field_4, field_5, field_6, field_7 };
    });
    const plainSize = BigInt(sum(chunks, (chunk) => chunk.plainSize));
    const place = { field_4: sortingColumns(leaves, chunks), field_5: BigInt(start), field_6: BigInt(offset - start) };
    serialized.push([serialize({ field_1: columns, field_2: plainSize, field_3: BigInt(rows), ...place })]);
    totalRows += rows;
  }

  const start = { field_1: 1, field_2: groupElements('schema', undefined, table.fields), field_3: BigInt(totalRows) };
  const footerWith = (metadata: Table['metadata']): Uint8Array[] =>
    serializeAround(start, [serialized, Object.entries(metadata).map(serializeTexts)], {
      // Spark trusts the statistics of text only if it can parse this.
      field_6: 'seqshard version 1.0.0',
      field_7: leaves.map(() => TYPE_DEFINED_ORDER),
    });
  const sizeOf = (pieces: Uint8Array[]): number => sum(pieces, ({ length }) => length);
  const footer = footerWith(storedMetadata(table.metadata, LARGEST_FOOTER - sizeOf(footerWith({})) - ROOM_FOR_KEYS));
  checkSizes(file, serialized.length, sizeOf(footer));
  return Buffer.concat([indexes.joined(), ...footer, packWords([sizeOf(footer)]), MAGIC]);
}
