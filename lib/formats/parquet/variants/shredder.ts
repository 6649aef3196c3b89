import * as layouts from '#layouts';
import { MIB } from '../../../base/sizes.js';
import { readable } from '../../../base/text.js';
import type { Batch } from '../../../kernels/batch.js';
import { kernels, memory, RefusedRecord } from '../../../kernels/index.js';
import { byNumber } from '../../../kernels/structs.js';
import type { Columns } from '../../../parquet/columns.js';
import type { OpenFile } from '../../format.js';
import type { WriteOptions } from '../../options.js';
import { packVariantTable } from './kernel-table.js';
import { rowsPerRecord, SITE_NAMES, type VariantsSchema } from './schema.js';
import { placesOf } from './split-info.js';

const ODDITIES = byNumber<keyof typeof layouts.Oddity, (key: string) => string>(layouts.Oddity, {
  Undeclared: (key) => `${key} is not declared in the header`,
  Repeated: (key) => `${key} comes twice in a line`,
  Defiant: (key) => `${key} has a value that defies its declared type`,
  BadQual: () => 'QUAL is not a number',
  SurplusValues: () => 'a sample has more values than FORMAT has keys',
});
/** A page ends only between lines, and a worker holds a page several times over while it encodes it. */
const LARGEST_LINE = 128 * MIB;
/** The offsets in what `note` of assembly/variants/vcf-oddities.ts appends. */
const Note = { line: 0, isFormat: 4, oddity: 6, name: 8, nameEnd: 12, size: 16 };
const LONGEST_NAME = 60;

/** Returns a function that appends a batch to the columns, and returns how many rows that made. */
export function shredderOf(
  schema: VariantsSchema,
  { strict, maxRecordSize = 0 }: WriteOptions,
  columns: Columns,
  { arena, warn }: Pick<OpenFile, 'arena' | 'warn'>,
): (batch: Batch) => number {
  const table = packVariantTable(schema, arena);
  const notes = arena.bytes();
  const largest = Math.max(LARGEST_LINE, maxRecordSize / 2);

  const stored = new Set(columns.stored.map(({ leaf }) => leaf.path[0]!));
  const withSamples = [...stored].some((name) => !SITE_NAMES.includes(name));
  const annotations = placesOf(schema.fields, schema.split);

  /** Whether the output has the column of a key, whose name is empty for QUAL. */
  function hasColumn(section: 'info' | 'format', id: string): boolean {
    const name = schema.columns[section][schema[section].findIndex((key) => key.id === id)];
    if (section === 'info') return id ? name !== undefined && columns.stores('info', name) : stored.has('qual');
    return columns.stored.some(({ leaf: { path } }) => path[0] !== 'info' && path[1] === name && name);
  }

  function report(note: number): void {
    const bytes = memory();
    const isFormat = bytes.readUInt16LE(note + Note.isFormat);
    const start = bytes.readUInt32LE(note + Note.name);
    const end = Math.min(bytes.readUInt32LE(note + Note.nameEnd), start + LONGEST_NAME);
    const name = bytes.toString('latin1', start, end);
    const key = `${isFormat ? 'FORMAT' : 'INFO'}/${readable(name)}`;
    const oddity = ODDITIES[bytes.readUInt16LE(note + Note.oddity)]!(key);
    if (strict) throw new RefusedRecord(bytes.readUInt32LE(note + Note.line), `fails --strict: ${oddity}`);
    const raw = isFormat ? 'other_genotypes' : 'other_info';
    if (stored.has(raw)) warn(`${oddity}, and is kept as text in ${raw}`);
    else if (hasColumn(isFormat ? 'format' : 'info', name)) warn(`${oddity}, and is left out. Add ${raw} to --columns`);
  }

  return ({ start, end, count }) => {
    const rounded = kernels.vcfToColumns(
      start,
      end,
      table,
      columns.address,
      withSamples,
      notes.clear().handle,
      largest,
    );
    if (rounded > 0) warn('a number has more digits than a double holds, and is rounded', rounded);
    for (let note = notes.start; note < notes.end; note += Note.size) report(note);
    for (const [i, place] of annotations.entries()) {
      const odd = kernels.splitAnnotations(columns.address, ...place);
      const cause = `an annotation of INFO/${readable(schema.split[i]!.id)} lacks the ${place[2]} fields of the header`;
      if (odd > 0 && strict) throw new RefusedRecord(start, `or one after it fails --strict: ${cause}`);
      if (odd > 0) warn(`${cause}. Missing ones are null, and the last takes any more`, odd);
    }
    return count * rowsPerRecord(schema);
  };
}
