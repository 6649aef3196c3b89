// The footer of a file that we wrote; any-file.ts reads those of other programs. Field ids are those of parquet.thrift.
import { keyWith } from '../base/collections.js';
import { SeqshardError } from '../base/errors.js';
import type { Source } from '../storage/read-ahead.js';
import { type ColumnChunk, Damage } from './column-chunk.js';
import { CODECS, LARGEST_FOOTER, MAGIC, PHYSICAL_TYPES } from './footer.js';
import { READ_VERSIONS, VERSION, VERSION_KEY } from './metadata.js';
import type { Field, Table, Type } from './schema.js';
import { bufferOf, type Parsed, textOf, ThriftReader } from './thrift-reader.js';

/** The footer's length and the magic number. */
const TRAILER_SIZE = 8;

/** A row group in brief, so that a task parses no entry of the footer but its own. */
export interface RowGroupPlace {
  start: number;
  rows: number;
  /** The byte range of its entry in the footer. */
  entry: [number, number];
}

export interface Footer extends Table {
  /** As it is stored. See metadata.ts. */
  metadata: Record<string, string>;
  rowGroups: RowGroupPlace[];
}

export function nameOf<Name extends string>(codes: Record<Name, number>, code: unknown): Name {
  const name = keyWith(codes, code);
  if (name === undefined) throw new Damage('has an unknown type or codec');
  return name;
}

export function metadataIn(pairs: Parsed[]): Record<string, string> {
  return Object.fromEntries(pairs.map((pair) => [textOf(pair.field_1), textOf(pair.field_2)]));
}

export function isOurWriter(createdBy?: Uint8Array): boolean {
  return textOf(createdBy).startsWith('seqshard ');
}

/** Takes a schema's elements, which are in depth-first order. */
function takeField(elements: Iterator<Parsed, void>): Field {
  const { field_1: leaf, field_4: name, field_5: children, field_6: annotation } = elements.next().value!;
  if (children === undefined) return { name: textOf(name), type: nameOf(PHYSICAL_TYPES, leaf) };
  const struct: Field[] = [];
  while (struct.length < children) struct.push(takeField(elements));
  const itemOf = (list: Type): Type => (list as { struct: Field[] }).struct[0]!.type;
  return { name: textOf(name), type: annotation === undefined ? { struct } : { list: itemOf(struct[0]!.type) } };
}

/** `start` is the footer's offset. The row groups never exist as objects all at once. */
function parseFooter(bytes: Buffer, start: number, file: string): Footer | undefined {
  const reader = new ThriftReader(bytes);
  reader.skipNumber(); // version
  const elements = reader.list((element) => element);
  reader.skipNumber(); // num_rows
  let end = MAGIC.length;
  let isBackToBack = true;
  let pageIndexSize = 0;
  const rowGroups = reader.list(
    ({ field_1: columns, field_3: rows, field_5: offset, field_6: size }, at): RowGroupPlace => {
      for (const { field_5: ofOffsets = 0, field_7: ofBounds = 0 } of columns as Parsed[])
        pageIndexSize += ofOffsets + ofBounds;
      isBackToBack &&= Number(offset) === end && size > 0 && rows > 0;
      end += Number(size);
      return { start: Number(offset), rows: Number(rows), entry: [start + at, start + reader.offset] };
    },
  );
  // Ids are stored as differences, so the rest reads as a struct whose ids are lower by four.
  const { field_1: pairs = [], field_2: writer } = reader.struct();
  const metadata = metadataIn(pairs);

  const version = metadata[VERSION_KEY];
  if (version === undefined || !isOurWriter(writer)) return undefined;
  if (!READ_VERSIONS.includes(version)) {
    const message = `its tables are of version ${version}, and this release reads up to version ${VERSION}. Upgrade seqshard.`;
    throw new SeqshardError('bad-input', message, { file });
  }
  if (!isBackToBack || end + pageIndexSize !== start) throw new Damage('does not fit the row groups');
  return { fields: (takeField(elements.values()).type as { struct: Field[] }).struct, metadata, rowGroups };
}

/** Undefined if another program wrote the file. */
export function readFooter(source: Source): Promise<Footer | undefined> {
  return parsingFooter(source, parseFooter);
}

/** Finds the footer's bytes, and turns whatever `parse` throws into an error about the file. */
export async function parsingFooter<Value>(
  source: Source,
  parse: (bytes: Buffer, start: number, file: string) => Value,
): Promise<Value> {
  const { url: file, size } = source.object;
  const damaged = (cause: string): SeqshardError =>
    new SeqshardError('bad-input', `the Parquet footer ${cause}. The file is damaged or was cut short.`, { file });
  const end = size - TRAILER_SIZE;
  const trailer = await source.read(Math.max(0, end), size);
  if (!trailer.subarray(4).equals(MAGIC)) throw damaged('is missing');
  const length = trailer.readUInt32LE();
  if (length > Math.min(LARGEST_FOOTER, end - MAGIC.length)) throw damaged('has an impossible length');
  const bytes = await source.read(end - length, end);
  try {
    return parse(bytes, end - length, file);
  } catch (error) {
    throw error instanceof SeqshardError ? error : damaged(error instanceof Damage ? error.message : 'is malformed');
  }
}

/** The column chunks of a row group's entry, by their leaves' dotted paths. */
export function parseChunks(entry: Buffer): Map<string, ColumnChunk> {
  const { field_1: columns, field_5: offset, field_6: size } = new ThriftReader(entry).struct();
  const chunks = new Map<string, ColumnChunk>();
  let end = Number(offset);
  for (const { field_3: column } of columns as Parsed[]) {
    const start = column.field_11 ?? column.field_9;
    if (Number(start) !== end || !(column.field_7 > 0)) throw new Damage('has columns that do not follow each other');
    const { field_3: nulls, field_5: max, field_6: min } = column.field_12;
    chunks.set(column.field_3.map(textOf).join('.'), {
      type: nameOf(PHYSICAL_TYPES, column.field_1),
      compression: nameOf(CODECS, column.field_4),
      start: end,
      end: (end += Number(column.field_7)),
      entries: Number(column.field_5),
      nulls: Number(nulls),
      min: min && bufferOf(min),
      max: max && bufferOf(max),
    });
  }
  if (end !== Number(offset + size)) throw new Damage('has columns that do not fill it');
  return chunks;
}
