// VCF lines into the columns of the variants table.
import { countByte } from '../parquet/runs';
import { Bytes, find, refuseAsTooLarge } from '../base/bytes';
import { Column } from '../parquet/column';
import { findName } from '../base/name-table';
import { COLON, COMMA, EQUALS, SEMICOLON } from '../base/text';
import { Key, Leaf, QUAL_LABEL, QUAL_LABEL_LENGTH, ValueType, VariantTable } from './table';
import { pushGenotypes } from './vcf-genotype-columns';
import { Field, isMissing, VcfLine } from './vcf-line';
import { note, Oddity } from './vcf-oddities';
import { pushList, pushMissing, pushSingle, ROUNDED } from './vcf-values';

/** Pushes a field of the site, which is a list if it has a separator. False if it defies its type. */
function pushField(column: Column, line: VcfLine, field: Field, type: ValueType, separator: u8): bool {
  const from = line.start(field);
  const end = line.end(field);
  if (!isMissing(from, end))
    return separator ? pushList(column, type, from, end, separator, 0, 0) : pushSingle(column, type, from, end, 0, 0);
  pushMissing(column, separator != 0, 0, 0);
  return true;
}

/** Pushes the value of an entry of INFO, which starts past `end` if there is none. False if it defies its type. */
function pushEntry(column: Column, key: Key, from: usize, end: usize): bool {
  if (key.type == ValueType.Flag) {
    column.push<u8>(u8(from > end));
    return from > end;
  }
  if (from <= end && key.isList) return pushList(column, key.type, from, end, COMMA, 0, 0);
  if (from <= end && !isMissing(from, end)) return pushSingle(column, key.type, from, end, 0, 0);
  pushMissing(column, key.isList != 0, 0, 0);
  return from <= end;
}

/** Leaves the entries that have no column in the table's `text`. */
function pushInfo(table: VariantTable, line: VcfLine, columns: usize, notes: Bytes): void {
  const raw = table.text;
  raw.end = raw.start;
  const infoEnd = line.end(Field.Info);
  let end = isMissing(line.start(Field.Info), infoEnd) ? infoEnd : line.start(Field.Info) - 1;
  while (end < infoEnd) {
    const entry = end + 1;
    end = find(entry, infoEnd, SEMICOLON);
    if (end == entry) continue;
    const nameEnd = find(entry, end, EQUALS);
    const index = findName(table.infoNames, entry, nameEnd);
    const key = table.infoKey(index);
    if (index < 0 || key.lastLine == table.line) {
      note(notes, line.start(Field.Chrom), false, index < 0 ? Oddity.Undeclared : Oddity.Repeated, entry, nameEnd);
    } else {
      key.lastLine = table.line;
      if (!pushEntry(Column.at(columns, Leaf.FirstInfo + index), key, nameEnd + 1, end)) {
        note(notes, line.start(Field.Chrom), false, Oddity.Defiant, entry, nameEnd);
      } else if (key.isList || !isMissing(nameEnd + 1, end)) continue;
      // Null stands for a key that the line lacks, so `DP=.` is kept as text too.
    }
    if (raw.length) raw.push<u8>(SEMICOLON);
    raw.append(entry, end - entry);
  }

  for (let index = 0; index < table.infoCount; index++) {
    const key = table.infoKey(index);
    if (key.lastLine == table.line) continue;
    const column = Column.at(columns, Leaf.FirstInfo + index);
    if (key.type == ValueType.Flag) column.push<u8>(0);
    else pushMissing(column, key.isList != 0, 0, 0);
  }
}

function pushSite(table: VariantTable, line: VcfLine, columns: usize, notes: Bytes): void {
  const start = line.start(Field.Chrom);
  Column.at(columns, Leaf.Chrom).pushText(start, line.end(Field.Chrom) - start);
  Column.at(columns, Leaf.Pos).push<i64>(line.position);
  Column.at(columns, Leaf.EndPos).push<i64>(line.lastPosition(table.hasBlockLengths != 0));
  pushField(Column.at(columns, Leaf.Id), line, Field.Id, ValueType.Text, 0);
  pushField(Column.at(columns, Leaf.Ref), line, Field.Ref, ValueType.Text, 0);
  pushField(Column.at(columns, Leaf.Alt), line, Field.Alt, ValueType.Text, COMMA);
  const qualFits = pushField(Column.at(columns, Leaf.Qual), line, Field.Qual, ValueType.Float, 0);
  pushField(Column.at(columns, Leaf.Filter), line, Field.Filter, ValueType.Text, SEMICOLON);
  pushInfo(table, line, columns, notes);

  const raw = table.text;
  if (!qualFits) {
    note(notes, start, false, Oddity.BadQual, start, start);
    store<u64>(raw.reserve(QUAL_LABEL_LENGTH), QUAL_LABEL);
    raw.end += QUAL_LABEL_LENGTH;
    raw.append(line.start(Field.Qual), line.end(Field.Qual) - line.start(Field.Qual));
  }
  if (raw.length) Column.at(columns, table.otherInfo).pushText(raw.start, raw.length);
  else Column.at(columns, table.otherInfo).pushNull();
}

/** Readers copy a site into each of its rows, and Arrow holds no more than 2 GiB of one column's text. */
const LARGEST_REPEATED: f64 = 512 * 1024 * 1024;

/** Refuses a line that would take more than `largest` as columns, where each value takes eight bytes beside its text. */
function checkSize(table: VariantTable, line: VcfLine, largest: f64): void {
  const start = line.start(Field.Chrom);
  const siteEnd = line.end(Field.Info);
  const repeated = f64(siteEnd - start) * table.rowsPerLine;
  const formatEnd = table.samples ? line.end(Field.Format) : siteEnd;
  // A sample gets an entry for each key of FORMAT, even if its field drops them.
  const text = f64(line.newline - start) + f64(formatEnd - siteEnd) * table.rowsPerLine;
  // No value is shorter than a byte, so most lines need no counting.
  if (9 * (text + repeated + f64(formatEnd - siteEnd) * table.samples) <= largest) return;

  const siteValues = f64(countByte(start, siteEnd, COMMA) + countByte(start, siteEnd, SEMICOLON));
  const keys = f64(countByte(siteEnd, formatEnd, COLON) + 1);
  const values = siteValues + keys * table.samples + countByte(formatEnd, line.newline, COMMA);
  if (text + 8 * values > largest)
    refuseAsTooLarge(
      start,
      'would take {} bytes in a table, and the limit is {}. Raise --max-record-size',
      text + 8 * values,
      largest,
    );
  if (repeated > LARGEST_REPEATED || 8 * siteValues * table.rowsPerLine > largest)
    refuseAsTooLarge(start, 'is too long to repeat for each of {} samples. Use --layout nested', table.samples);
}

/** The end of the first lines whose sites have `size` bytes, or `end` if all of them have less. */
export function endOfSites(at: usize, end: usize, size: f64): usize {
  while (at < end && size > 0) {
    const line = VcfLine.at(at, end);
    size -= f64(line.end(Field.Info) - at);
    at = line.newline + 1;
  }
  return at;
}

/**
 * Appends the lines from `at` to `end` as rows. A site is appended once, even if it is to have a row for each sample.
 * `oddities` gets a note of each value that is kept as raw text. Returns how many numbers were rounded.
 */
export function vcfToColumns(
  at: usize,
  end: usize,
  plan: usize,
  columns: usize,
  withSamples: bool,
  oddities: usize,
  largest: f64,
): u32 {
  store<u32>(ROUNDED, 0);
  const table = changetype<VariantTable>(plan);
  const notes = changetype<Bytes>(oddities);
  while (at < end) {
    const line = VcfLine.at(at, end);
    table.line++;
    if (withSamples) checkSize(table, line, largest);
    pushSite(table, line, columns, notes);
    if (withSamples) pushGenotypes(table, line, columns, notes);
    at = line.newline + 1;
  }
  return load<u32>(ROUNDED);
}
