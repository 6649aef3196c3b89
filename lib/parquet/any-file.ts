// The columns of a Parquet file that any program wrote, found by field id or else by name.
import { FieldRepetitionTypes } from 'hyparquet/src/constants.js';
import { keyWith } from '../base/collections.js';
import { SeqshardError } from '../base/errors.js';
import type { Source } from '../storage/read-ahead.js';
import type { ColumnChunk } from './column-chunk.js';
import { isOurWriter, metadataIn, nameOf, parsingFooter } from './footer-reader.js';
import { CODECS, PHYSICAL_TYPES } from './footer.js';
import { foreignPages, type StoredLeaf } from './foreign-pages.js';
import { columnName, dottedPath, type Leaf, type LeafColumn } from './schema.js';
import { bufferOf, type Parsed, textOf, ThriftReader } from './thrift-reader.js';

/** Iceberg lets a column's type widen, and leaves the old files as they are. */
const WIDENS_TO: Partial<Record<Leaf, Leaf>> = { int32: 'int64', float: 'double' };

export interface AnyFile {
  metadata: Record<string, string>;
  /** In the order of the file. None is empty. */
  rowGroups: { start: number; rows: number; columns: Parsed[] }[];
  leaves: StoredLeaf[];
  isOurs: boolean;
}

/** Takes a schema's elements, which are in depth-first order. Writers differ in what they call the parts of a list. */
function takeLeaves(
  elements: Iterator<Parsed, void>,
  parent: Pick<StoredLeaf, 'path' | 'repetitions'>,
  isItem = false,
): StoredLeaf[] {
  const { field_1: physical, field_3, field_4: name, field_5: children = 0, field_9: id } = elements.next().value!;
  const repetition = FieldRepetitionTypes[field_3 ?? 0]!;
  const isList = repetition === 'REPEATED';
  const names = isList ? (children === 1 ? ['list'] : ['list', 'element']) : [isItem ? 'element' : textOf(name)];
  const node = { path: [...parent.path, ...names], repetitions: [...parent.repetitions, repetition] };
  if (children === 0) return [{ ...node, id, physical }];
  return Array.from({ length: children }, () => takeLeaves(elements, node, isList && children === 1)).flat();
}

/** Some writers give 0 for a dictionary that is not there. */
function startOf({ field_3: { field_9: data, field_11: dictionary } }: Parsed): number {
  return Number(dictionary > 0 && dictionary < data ? dictionary : data);
}

export function readAnyFooter(source: Source): Promise<AnyFile> {
  return parsingFooter(source, (bytes) => {
    const {
      field_2: schema,
      field_4: groups = [],
      field_5: pairs = [],
      field_6: writer,
    } = new ThriftReader(bytes).struct();
    const elements = (schema as Parsed[]).values();
    const children = elements.next().value!.field_5 as number;
    return {
      metadata: metadataIn(pairs),
      rowGroups: (groups as Parsed[])
        .filter(({ field_3: rows }) => rows > 0)
        .map(({ field_1: columns, field_3: rows }) => ({ start: startOf(columns[0]), rows: Number(rows), columns })),
      leaves: Array.from({ length: children }, () => takeLeaves(elements, { path: [], repetitions: [] })).flat(),
      isOurs: isOurWriter(writer),
    };
  });
}

export function typeOf({ physical }: StoredLeaf): Leaf | undefined {
  return keyWith(PHYSICAL_TYPES, physical);
}

export interface FoundColumns {
  has(leaf: LeafColumn): boolean;
  /** Those that were not sought. */
  others: StoredLeaf[];
  /** By the dotted paths of the leaves that were sought. */
  chunksOf(rowGroup: number): Map<string, ColumnChunk>;
}

/** Refuses a column whose type is another than the one that is sought. */
export function findColumns(
  { leaves, rowGroups, isOurs }: AnyFile,
  sought: readonly LeafColumn[],
  file: string,
): FoundColumns {
  const byId = leaves.some(({ id }) => id !== undefined) && sought.some(({ id }) => id !== undefined);
  const keyOf = ({ id, path }: Pick<LeafColumn, 'id' | 'path'>): unknown => (byId ? id : path.join('.').toLowerCase());
  const places = new Map(leaves.map((leaf, place) => [keyOf(leaf), place]));
  const found = sought.flatMap((leaf) => {
    const place = keyOf(leaf) === undefined ? undefined : places.get(keyOf(leaf));
    if (place === undefined) return [];
    const stored = leaves[place]!;
    const type = typeOf(stored);
    const depth = stored.repetitions.filter((repetition) => repetition === 'REPEATED').length;
    if (depth !== leaf.depth || (type !== leaf.type && WIDENS_TO[type!] !== leaf.type)) {
      const held = 'list of '.repeat(depth) + (type ?? 'another type');
      const needed = 'list of '.repeat(leaf.depth) + leaf.type;
      const message = `its column ${columnName(stored)} holds ${held}, and not ${needed}.`;
      throw new SeqshardError('bad-input', message, { file });
    }
    return { leaf, place, stored, isWidened: type !== leaf.type };
  });
  const taken = new Set(found.map(({ place }) => place));
  const paths = new Set(found.map(({ leaf }) => dottedPath(leaf)));

  function chunkOf({ leaf, stored, isWidened }: (typeof found)[number], column: Parsed): ColumnChunk {
    const { field_4: codec, field_5: entries, field_7: size, field_12: statistics } = column.field_3;
    const { field_3: nulls, field_5: max, field_6: min } = statistics ?? {};
    const start = startOf(column);
    if (!Object.values(CODECS).includes(codec)) {
      const message = `its column ${columnName(stored)} has a compression that seqshard lacks. Write it with zstd, snappy or gzip.`;
      throw new SeqshardError('bad-input', message, { file });
    }
    return {
      type: leaf.type,
      compression: nameOf(CODECS, codec),
      start,
      end: start + Number(size),
      entries: Number(entries),
      nulls: Number(nulls ?? NaN),
      ...(min && max && nulls !== undefined && !isWidened && { min: bufferOf(min), max: bufferOf(max) }),
      openPages: isOurs && !isWidened ? undefined : (...chunk) => foreignPages(stored, leaf, ...chunk),
    };
  }

  return {
    others: leaves.filter((_, place) => !taken.has(place)),
    has: (leaf) => paths.has(dottedPath(leaf)),
    chunksOf: (rowGroup) =>
      new Map(found.map((one) => [dottedPath(one.leaf), chunkOf(one, rowGroups[rowGroup]!.columns[one.place]!)])),
  };
}
