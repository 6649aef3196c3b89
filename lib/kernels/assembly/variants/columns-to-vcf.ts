// The rows of the variants table as VCF lines again.
import { Bytes, find, refuse } from '../base/bytes';
import { NULL } from '../parquet/column';
import { ColumnCursor } from '../parquet/column-cursor';
import { findName } from '../base/name-table';
import { COLON, COMMA, EQUALS, NEWLINE, SEMICOLON, TAB } from '../base/text';
import { Layout, Leaf, QUAL_LABEL_LENGTH, ValueType, VariantTable } from './table';
import { endEntries, GT } from './vcf-line';
import { writeValue } from './vcf-values';

function writeField(out: Bytes, cursors: usize, leaf: i32, type: ValueType, separator: u8, after: u8): void {
  writeValue(out, ColumnCursor.at(cursors, leaf), type, separator, 0);
  out.push<u8>(after);
}

/** `raw` is what `other_info` has of INFO. */
function writeInfo(out: Bytes, table: VariantTable, cursors: usize, raw: usize, rawEnd: usize): void {
  const before = out.length;
  for (let index = 0; index < table.infoCount; index++) {
    const key = table.infoKey(index);
    const cursor = ColumnCursor.at(cursors, Leaf.FirstInfo + index);
    const isFlag = key.type == ValueType.Flag;
    if (isFlag ? cursor.nextOr<u8>(0) : cursor.peek()) {
      out.append(key.name, key.nameLength);
      out.push<u8>(isFlag ? SEMICOLON : EQUALS);
      const value = out.length;
      if (!isFlag) writeField(out, cursors, Leaf.FirstInfo + index, key.type, COMMA, SEMICOLON);
      if (find(out.start + value, out.end, SEMICOLON) + 1 < out.end) refuse(0, 'has a semicolon in a value of INFO');
    } else if (!isFlag) cursor.next();
  }
  if (raw < rawEnd) {
    out.append(raw, rawEnd - raw);
    out.push<u8>(SEMICOLON);
  }
  endEntries(out, before);
}

function writeSite(out: Bytes, table: VariantTable, cursors: usize): void {
  writeField(out, cursors, Leaf.Chrom, ValueType.Text, 0, TAB);
  writeField(out, cursors, Leaf.Pos, ValueType.Integer, 0, TAB);
  ColumnCursor.at(cursors, Leaf.EndPos).skipRow();
  writeField(out, cursors, Leaf.Id, ValueType.Text, 0, TAB);
  writeField(out, cursors, Leaf.Ref, ValueType.Text, 0, TAB);
  writeField(out, cursors, Leaf.Alt, ValueType.Text, COMMA, TAB);
  const rawCursor = ColumnCursor.at(cursors, table.otherInfo);
  const raw = rawCursor.nextText();
  const rawEnd = raw + rawCursor.length;
  const entriesEnd = find(raw, rawEnd, TAB);
  const qual = entriesEnd + QUAL_LABEL_LENGTH;
  if (qual <= rawEnd) {
    ColumnCursor.at(cursors, Leaf.Qual).skipRow();
    out.append(qual, rawEnd - qual);
    out.push<u8>(TAB);
  } else writeField(out, cursors, Leaf.Qual, ValueType.Float, 0, TAB);
  writeField(out, cursors, Leaf.Filter, ValueType.Text, SEMICOLON, TAB);
  writeInfo(out, table, cursors, raw, entriesEnd);
  for (let row = 1; row < table.rowsPerLine; row++) {
    for (let leaf = 0; leaf < table.siteLeaves; leaf++) ColumnCursor.at(cursors, leaf).skipRow();
    ColumnCursor.at(cursors, table.otherInfo).skipRow();
  }
}

/** Lists the keys to write from their columns: those with a value that the raw text lacks. It passes over the others. */
function listTypedKeys(table: VariantTable, cursors: usize, raw: usize, rawEnd: usize): void {
  table.line++;
  for (let name = raw; raw && name <= rawEnd; name = find(name, rawEnd, COLON) + 1) {
    const index = findName(table.formatNames, name, find(name, rawEnd, COLON));
    if (index >= 0) table.formatKey(index).lastLine = table.line;
  }
  table.list.end = table.list.start;
  const rows = table.layout == Layout.Nested ? 1 : table.samples;
  for (let index = 0; index < table.formatCount; index++) {
    const first = table.firstFormat + index;
    let hasValue = false;
    // A null row is one entry. So in the long layout, a row's entry is known by its number until one has a value.
    for (let row = 0; row < rows && !hasValue; row++) {
      const entry = ColumnCursor.at(cursors, first + row * table.stride).definitions;
      hasValue = load<u8>(table.layout == Layout.Long ? entry + row : entry) != NULL;
    }
    if (hasValue && table.formatKey(index).lastLine != table.line) table.list.push<i32>(index);
    else for (let row = 0; row < rows; row++) ColumnCursor.at(cursors, first + row * table.stride).skipRow();
  }
}

/** Writes what the typed keys have for one sample, each with a colon behind it. */
function writeTypedValues(out: Bytes, table: VariantTable, cursors: usize, sample: i32): void {
  const depth = table.sampleDepth;
  const leaf = table.firstFormat + sample * table.stride;
  const isLast = sample == table.samples - 1;
  for (let entry = table.list.start; entry < table.list.end; entry += 4) {
    const cursor = ColumnCursor.at(cursors, leaf + load<i32>(entry));
    const type = table.formatKey(load<i32>(entry)).type;
    const value = out.length;
    writeValue(out, cursor, type, COMMA, depth);
    if (type == ValueType.Text && find(out.start + value, out.end, COLON) < out.end)
      refuse(0, "has a colon in a sample's value");
    if (depth && cursor.continues() == isLast) refuse(0, 'lacks one genotype for each of {} samples', table.samples);
    out.push<u8>(COLON);
  }
}

function writeTypedKeys(out: Bytes, table: VariantTable): void {
  for (let entry = table.list.start; entry < table.list.end; entry += 4) {
    const key = table.formatKey(load<i32>(entry));
    out.append(key.name, key.nameLength);
    out.push<u8>(COLON);
  }
}

/** @inline */
function writeRaw(out: Bytes, from: usize, end: usize): void {
  out.append(from, end - from);
  out.push<u8>(COLON);
}

/** Writes FORMAT and the samples. Each field is what the typed keys have, joined with a field of the raw text. */
function writeGenotypes(out: Bytes, table: VariantTable, cursors: usize): void {
  const rawCursor = ColumnCursor.at(cursors, table.otherInfo + 1);
  let raw = rawCursor.nextText();
  let rawEnd = raw + rawCursor.length;
  let fieldEnd = find(raw, rawEnd, TAB);
  const hasRaw = raw != 0;
  // GT must come first.
  const rawLeads = hasRaw && load<u16>(raw) == GT && find(raw, fieldEnd, COLON) == raw + 2;
  listTypedKeys(table, cursors, raw, fieldEnd);

  for (let sample = -1; sample < table.samples; sample++) {
    if (sample > 0 && table.layout == Layout.Long) {
      raw = rawCursor.nextText();
      rawEnd = raw + rawCursor.length;
      fieldEnd = find(raw, rawEnd, TAB);
    }
    if (sample >= 0 && hasRaw) {
      if (fieldEnd == rawEnd) refuse(0, 'lacks sample {} in other_genotypes', sample + 1);
      raw = fieldEnd + 1;
      fieldEnd = find(raw, rawEnd, TAB);
    }
    out.push<u8>(TAB);
    const before = out.length;
    if (rawLeads) writeRaw(out, raw, fieldEnd);
    if (sample < 0) writeTypedKeys(out, table);
    else writeTypedValues(out, table, cursors, sample);
    if (hasRaw && !rawLeads) writeRaw(out, raw, fieldEnd);
    endEntries(out, before);
  }
}

/** Appends `count` lines, which end after INFO unless `withSamples`. It takes nothing from the cursor of `sample`. */
export function columnsToVcf(cursors: usize, count: i32, plan: usize, withSamples: bool, target: usize): void {
  const table = changetype<VariantTable>(plan);
  const out = changetype<Bytes>(target);
  for (; count > 0; count--) {
    writeSite(out, table, cursors);
    if (withSamples) writeGenotypes(out, table, cursors);
    out.push<u8>(NEWLINE);
  }
}

/** Appends a line for each row of the long layout, whose table has one sample. A last field has that sample's name. */
export function columnsToCalls(cursors: usize, count: i32, plan: usize, target: usize): void {
  const table = changetype<VariantTable>(plan);
  const out = changetype<Bytes>(target);
  const samples = ColumnCursor.at(cursors, table.siteLeaves);
  for (; count > 0; count--) {
    writeSite(out, table, cursors);
    writeGenotypes(out, table, cursors);
    out.push<u8>(TAB);
    const name = samples.nextText();
    out.append(name, samples.length);
    out.push<u8>(NEWLINE);
  }
}
