// The rows of `depth`: as the lines of a BED file, or packed as in ../parquet/rows.ts. `depthFields` has their columns.
import { Bytes, copy } from '../base/bytes';
import { NUMBER_ROOM } from '../base/number-text';
import { DOT, NEWLINE, TAB, writeUnsigned, ZERO } from '../base/text';
import { putInteger, putReal, putText } from '../parquet/rows';
import { Run, RUN_SIZE } from './runs';

@unmanaged
export class DepthRows {
  out: Bytes;
  /** Those of the tract whose rows are being made. */
  chrom: Bytes;
  name: Bytes;
  isText: u32;
  hasNames: u32;
  hasMeans: u32;
}

/** @inline */
function writeCell(at: usize, value: f64): usize {
  store<u8>(at, TAB);
  return writeUnsigned(at + 1, u64(value));
}

/** @inline */
function putLine(rows: DepthRows, start: f64, end: f64, depth: f64): void {
  let at = rows.out.reserve(rows.chrom.length + rows.name.length + 3 * NUMBER_ROOM);
  at = writeCell(writeCell(copy(at, rows.chrom.start, rows.chrom.length), start), end);
  if (rows.hasNames) {
    store<u8>(at, TAB);
    at = copy(at + 1, rows.name.start, rows.name.length);
  }
  at = writeCell(at, depth);
  if (rows.hasMeans) {
    const hundredths = u8(nearest(100 * (depth - floor(depth))));
    store<u8>(at++, DOT);
    store<u8>(at++, ZERO + hundredths / 10);
    store<u8>(at++, ZERO + (hundredths % 10));
  }
  store<u8>(at, NEWLINE);
  rows.out.end = at + 1;
}

function putPacked(rows: DepthRows, start: f64, end: f64, depth: f64): void {
  const out = rows.out;
  const offset = out.length;
  out.push<u32>(0);
  putText(out, rows.chrom.start, rows.chrom.length);
  putInteger(out, i64(start) + 1);
  putInteger(out, i64(end));
  if (rows.hasNames) putText(out, rows.name.start, rows.name.length);
  if (rows.hasMeans) putReal(out, depth);
  else putInteger(out, i64(depth));
  store<u32>(out.start + offset, out.length - offset);
}

/** Positions count from the contig's start. For a line, the mean must be rounded to two decimals. */
export function putMeanRow(state: usize, start: f64, end: f64, mean: f64): void {
  const rows = changetype<DepthRows>(state);
  if (rows.isText) putLine(rows, start, end, mean);
  else putPacked(rows, start, end, mean);
}

/** Puts a row for each run that starts from `from` up to `to`, and counts them. Their contig starts at `origin`. */
export function putRunRows(state: usize, runList: usize, origin: f64, from: f64, to: f64): i32 {
  const rows = changetype<DepthRows>(state);
  const runs = changetype<Bytes>(runList);
  let count = 0;
  for (let at = runs.start; at + RUN_SIZE < runs.end; at += RUN_SIZE) {
    const run = changetype<Run>(at);
    if (run.start < from || run.start >= to) continue;
    if (rows.isText) putLine(rows, run.start - origin, run.end - origin, run.depth);
    else putPacked(rows, run.start - origin, run.end - origin, run.depth);
    count++;
  }
  return count;
}
