import * as layouts from '#layouts';
import { MIB } from '../../../base/sizes.js';
import type { Batch } from '../../../kernels/batch.js';
import { kernels, memory, RefusedRecord } from '../../../kernels/index.js';
import { byNumber } from '../../../kernels/structs.js';
import { readable } from '../../../kinds/variants/header.js';
import type { OpenFile } from '../../format.js';
import type { WriteOptions } from '../../options.js';
import { packVariantTable } from './kernel-table.js';
import { rowsPerRecord, type VariantsSchema } from './schema.js';

const ODDITIES = byNumber<keyof typeof layouts.Oddity, (key: string) => string>(layouts.Oddity, {
  Undeclared: (key) => `${key} is not declared in the header`,
  Repeated: (key) => `${key} comes twice in a line`,
  Defiant: (key) => `${key} has a value that defies its declared type`,
  BadQual: () => 'QUAL is not a number',
  SurplusValues: () => 'a sample has more values than FORMAT has keys',
});
/** A page ends only between lines, and a worker holds a page several times over while it encodes it. */
const LARGEST_LINE = 128 * MIB;
const NOTE_SIZE = 16;
const LONGEST_NAME = 60;

/** Returns a function that appends a batch to the columns at an address, and returns how many rows that made. */
export function shredderOf(
  schema: VariantsSchema,
  { strict, maxRecordSize = 0 }: WriteOptions,
  columns: number,
  { arena, warn }: Pick<OpenFile, 'arena' | 'warn'>,
): (batch: Batch) => number {
  const plan = packVariantTable(schema, arena);
  const notes = arena.bytes();
  const largest = Math.max(LARGEST_LINE, maxRecordSize / 2);

  function report(note: number): void {
    const bytes = memory();
    const isFormat = bytes.readUInt16LE(note + 4);
    const start = bytes.readUInt32LE(note + 8);
    const name = bytes.toString('latin1', start, Math.min(bytes.readUInt32LE(note + 12), start + LONGEST_NAME));
    const key = `${isFormat ? 'FORMAT' : 'INFO'}/${readable(name)}`;
    const oddity = ODDITIES[bytes.readUInt16LE(note + 6)]!(key);
    if (strict) throw new RefusedRecord(bytes.readUInt32LE(note), `fails --strict: ${oddity}`);
    warn(`${oddity}, and is kept as text in ${isFormat ? 'other_genotypes' : 'other_info'}`);
  }

  return ({ start, end, count }) => {
    const rounded = kernels.vcfToColumns(start, end, plan, columns, notes.clear().handle, largest);
    if (rounded > 0) warn('a number has more digits than a double holds, and is rounded', rounded);
    for (let note = notes.start; note < notes.end; note += NOTE_SIZE) report(note);
    return count * rowsPerRecord(schema);
  };
}
