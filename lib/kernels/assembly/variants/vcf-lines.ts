import { countByte } from '../parquet/runs';
import { Bytes, copy, find, refuse } from '../base/bytes';
import { HASH, NEWLINE, TAB } from '../base/text';
import { Field, VcfLine } from './vcf-line';

const SITE_FIELDS = 8;

/** Refuses the first line that lacks the shape that every kernel relies on. `columns` counts those of the header. */
export function checkVcfLines(at: usize, end: usize, columns: i32): void {
  while (at < end) {
    const line = VcfLine.at(at, end);
    if (load<u8>(at) == HASH) refuse(at, 'is a header line among the records');
    const fields = countByte(at, line.newline, TAB) + 1;
    const hasSpareTab = fields == columns + 1 && load<u8>(line.newline - 1) == TAB;
    const lacksIdleFormat = fields == SITE_FIELDS && columns == SITE_FIELDS + 1;
    if (fields != columns && !hasSpareTab && !lacksIdleFormat) refuseFieldCount(at, fields, columns);
    if (line.end(Field.Chrom) == at) refuse(at, 'has an empty CHROM');
    if (line.position < 0) refuse(at, 'has a POS that is not a whole number');
    at = line.newline + 1;
  }
}

const FIELD_MISSING: StaticArray<string> = [
  'has no tab, so it lacks POS and all later fields',
  'ends before its ID field',
  'ends before its REF field',
  'ends before its ALT field',
  'ends before its QUAL field',
  'ends before its FILTER field',
  'ends before its INFO field',
  'ends before its FORMAT field',
];

function refuseFieldCount(at: usize, fields: i32, columns: i32): void {
  if (fields <= SITE_FIELDS) refuse(at, unchecked(FIELD_MISSING[fields - 1]));
  if (columns <= SITE_FIELDS) refuse(at, 'has fields after INFO, but the header names no sample');
  refuse(at, 'has {} sample fields, but the header names {}', fields - SITE_FIELDS - 1, columns - SITE_FIELDS - 1);
}

/**
 * Copies lines with only some samples: `chosen` lists their indexes, up to `chosenEnd`.
 * `starts` has room for the address of every sample up to the last chosen one, `needed` in all, and one more.
 */
export function chooseVcfSamples(
  at: usize,
  end: usize,
  chosen: usize,
  chosenEnd: usize,
  starts: usize,
  needed: i32,
  target: usize,
): void {
  const lines = changetype<Bytes>(target);
  let out = lines.reserve(end - at);
  while (at < end) {
    const line = VcfLine.at(at, end);
    // A reader that was asked for the sites alone gives no samples.
    const keepsSamples = chosen < chosenEnd && line.start(Field.FirstSample) <= line.newline;
    out = copy(out, at, line.end(keepsSamples ? Field.Format : Field.Info) - at);
    if (keepsSamples) {
      let tab = line.end(Field.Format);
      for (let sample = 0; sample <= needed; sample++, tab = find(tab + 1, line.newline, TAB))
        store<usize>(starts + 4 * sample, tab);
      for (let choice = chosen; choice < chosenEnd; choice += 4) {
        const entry = starts + 4 * load<u32>(choice);
        out = copy(out, load<usize>(entry), load<usize>(entry, 4) - load<usize>(entry));
      }
    }
    store<u8>(out++, NEWLINE);
    at = line.newline + 1;
  }
  lines.end = out;
}
