// Parquet that is not one of our whole tables: another program has filtered or rewritten it, or it has only some
// columns. Those are found by their names, and must have the types of ours.
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { firstNames } from '../../base/text.js';
import { type AnyFile, findColumns, readAnyFooter } from '../../parquet/any-file.js';
import { KIND_KEY } from '../../parquet/metadata.js';
import { columnName, type LeafColumn, leavesOf } from '../../parquet/schema.js';
import type { Source } from '../../storage/read-ahead.js';
import type { OpenFile } from '../format.js';
import type { Assembler } from './layout.js';
import { FIELDS } from './reads/table.js';
import type { StoredRows } from './row-groups.js';

const MOST_NAMED = 5;

/** Rows from an Iceberg table have a GFF's `source` as `feature_source`. This gives that column its name back. */
export const footerOf = memoize(async (source: Source): Promise<AnyFile> => {
  const footer = await readAnyFooter(source);
  const own = footer.leaves.find(({ path }) => path[0] === 'feature_source');
  if (!own) return footer;
  for (const leaf of footer.leaves) if (leaf.path[0] === 'source') leaf.path = ['table_source'];
  own.path = ['source'];
  return footer;
});

/** The metadata that says what a file holds. Reads have no header, so their columns are enough. */
export function metadataOf({ metadata, leaves }: AnyFile, { borrowed, source }: OpenFile): Record<string, string> {
  if (borrowed ?? metadata[KIND_KEY]) return borrowed ?? metadata;
  const names = new Set(leaves.map(({ path }) => path[0]!.toLowerCase()));
  const kind = (['pairs', 'reads', 'sequences'] as const).find((one) =>
    FIELDS[one].every(({ name }) => names.has(name)),
  );
  if (kind) return { [KIND_KEY]: kind };
  const message =
    "this Parquet file lacks seqshard's header. Give --header-from the file or the table that its rows came of.";
  throw new SeqshardError('bad-input', message, { file: source.object.url });
}

function listed(names: readonly string[]): string {
  return firstNames([...new Set(names)], MOST_NAMED);
}

/** A record can do without a key, a tag or the text that fits no column. */
function isOptional(leaf: LeafColumn): boolean {
  return columnName(leaf).includes('.') || leaf.path[0]!.startsWith('other_');
}

/** `wanted` are the leaves that the job reads. */
export async function rowsByName(
  file: OpenFile,
  { fields }: Assembler,
  wanted: (leaf: LeafColumn) => boolean,
): Promise<StoredRows> {
  const { url } = file.source.object;
  const footer = await footerOf(file.source);
  const leaves = leavesOf(fields);
  const { others, ...columns } = findColumns(footer, leaves, url);
  // A record's end is worked out from its other columns. Only features, which have `field_count`, need `end_pos`.
  const isNeeded = (leaf: LeafColumn): boolean =>
    leaf.path[0] !== 'end_pos' || fields.some(({ name }) => name === 'field_count');
  const missing = leaves.filter((leaf) => wanted(leaf) && isNeeded(leaf) && !columns.has(leaf));
  const required = missing.filter((leaf) => !isOptional(leaf)).map(columnName);
  if (required.length > 0)
    throw new SeqshardError('bad-input', `it lacks the column ${listed(required)}.`, { file: url });
  // Each is one fact about the file, so the splits' counts must not add up.
  if (missing.length > 0) file.warn(`it lacks the column ${listed(missing.map(columnName))}, which counts as null.`, 0);
  if (others.length > 0 && !file.options.needs)
    file.warn(
      `its header and its records have no place for the column ${listed(others.map(columnName))}, which is left out.`,
      0,
    );
  // A query that moves a record seldom moves its end too, so regions must not go by that column's statistics.
  const { has, chunksOf } = footer.isOurs ? columns : findColumns(footer, leaves.filter(isNeeded), url);
  return { rowGroups: footer.rowGroups, has, chunksOf };
}
