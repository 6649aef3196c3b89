// The rows of `freq`, packed as in ../parquet/rows.ts. `frequencyFields` in lib/kinds/variants/frequency-fields.ts has their columns.
import { Bytes } from '../base/bytes';
import { readFloat, writeRoundedFloat } from '../base/host';
import { putInteger, putReal, putText } from '../parquet/rows';
import { Field, VcfLine } from './vcf-line';

/** What a job asks for. */
@unmanaged
export class Counting {
  usesInfo: u32;
  /** Whether the key's values begin with that of REF. */
  afHasRef: u32;
  acHasRef: u32;
  /** Whether counts are int64. Otherwise they are doubles, which hold whatever INFO says. */
  hasWholeCounts: u32;
  /** How many groups are counted sample by sample. With 0, only alleles are. */
  groups: i32;
  /** In PLAIN encoding. Without any, the rows name no group. */
  groupNames: Bytes;
  /** 32-bit numbers: for each sample, how many groups it is in, and then those. */
  memberships: Bytes;
  withCallRate: u32;
  withGenotypes: u32;
  withHardyWeinberg: u32;
  /** How many of a line's ALT alleles get rows. */
  mostAlts: u32;
  /** Scratch space. */
  counts: Bytes;
  /** How many rows were made, and how far into its buffer the last one starts. */
  rows: u32;
  rowStart: usize;
}

const DIGITS = memory.data(64);

export function putCount(rows: Bytes, value: f64, counting: Counting): void {
  if (counting.hasWholeCounts && !isNaN(value)) putInteger(rows, i64(value));
  else putReal(rows, value);
}

/** Puts the site, and the ALT allele from `alt` to `altEnd`. */
export function beginRow(line: VcfLine, alt: usize, altEnd: usize, counting: Counting, rows: Bytes): void {
  counting.rowStart = rows.length;
  rows.push<u32>(0);
  putText(rows, line.start(Field.Chrom), line.end(Field.Chrom) - line.start(Field.Chrom));
  putInteger(rows, line.position);
  putText(rows, line.start(Field.Ref), line.end(Field.Ref) - line.start(Field.Ref));
  putText(rows, alt, altEnd - alt);
}

export function endRow(rows: Bytes, counting: Counting): void {
  store<u32>(rows.start + counting.rowStart, rows.length - counting.rowStart);
  counting.rows++;
}

/** To six significant digits, as bcftools gives it. NaN unless `total` is positive. */
export function share(count: f64, total: f64): f64 {
  const exact = count / total;
  if (!(total > 0) || !isFinite(exact)) return NaN;
  // A double holds no higher power of ten exactly.
  if (exact > 0 && exact < 1e-17) return readFloat(DIGITS, writeRoundedFloat(DIGITS, exact, false));
  let scale: f64 = 1e5;
  while (abs(exact) * scale < 1e5 && scale < 1e22) scale *= 10;
  return nearest(exact * scale) / scale;
}
