import { kernels, memory, RefusedRecord } from '../../kernels/index.js';
import type { Batch, OpenFile } from '../format.js';
import { readable } from './header.js';
import { packPlan } from './plan.js';
import { rowsPerRecord, type VariantsSchema } from './schema.js';

/** In the order of `Oddity` in assembly/shared/vcf-oddities.ts. */
const ODDITIES = [
  'is not declared in the header',
  'comes twice in a line',
  'has a value that defies its declared type',
];
const NOTE_SIZE = 16;
const LONGEST_NAME = 60;

/** Returns a function that appends a batch to the columns at an address, and returns how many rows that made. */
export function shredderOf(
  schema: VariantsSchema,
  strict: boolean | undefined,
  columns: number,
  { heap, warn }: Pick<OpenFile, 'heap' | 'warn'>,
): (batch: Batch) => number {
  const plan = packPlan(schema, heap);
  const notes = heap.bytes();

  function report(note: number): void {
    const bytes = memory();
    const isFormat = bytes.readUInt16LE(note + 4);
    const start = bytes.readUInt32LE(note + 8);
    const name = bytes.toString('latin1', start, Math.min(bytes.readUInt32LE(note + 12), start + LONGEST_NAME));
    const key = `${isFormat ? 'FORMAT' : 'INFO'}/${readable(name)}`;
    const oddity = `${key} ${ODDITIES[bytes.readUInt16LE(note + 6)]}`;
    if (strict) throw new RefusedRecord(bytes.readUInt32LE(note), `fails --strict: ${oddity}`);
    warn(`${oddity}, and is kept as text in ${isFormat ? 'other_genotypes' : 'other_info'}`);
  }

  return ({ start, end, count }) => {
    kernels.vcfToColumns(start, end, plan, columns, notes.clear().handle);
    for (let note = notes.start; note < notes.end; note += NOTE_SIZE) report(note);
    return count * rowsPerRecord(schema);
  };
}
