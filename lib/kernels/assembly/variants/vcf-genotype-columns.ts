// FORMAT and the samples of one VCF line into the columns of the variants table, in any layout.
import { Bytes, find } from '../base/bytes';
import { Column, NULL, PRESENT } from '../parquet/column';
import { findName } from '../base/name-table';
import { COLON, COMMA, DOT, NEWLINE, TAB } from '../base/text';
import { Layout, ValueType, VariantTable } from './table';
import { Field, isMissing, VcfLine } from './vcf-line';
import { note, Oddity } from './vcf-oddities';
import { pushList, pushMissing, pushShortIntegers, pushSingle } from './vcf-values';

/** A place in the line's FORMAT. They lie in the table's `list`. */
@unmanaged
class Place {
  name: usize;
  nameEnd: usize;
  /** Of its key, or -1 if that has no column. */
  index: i32;
  type: ValueType;
  isList: bool;
  /** Set if it has a column of integers. */
  isInteger: bool;
  /** Set if its text goes to `other_genotypes`. */
  isRaw: bool;
  hasValue: bool;
}

/**
 * The first colon, tab or newline from `at` on.
 * @inline
 */
function valueEnd(at: usize): usize {
  let hits = 0;
  for (; !hits; at += 16) {
    const bytes = v128.load(at);
    const endsField = v128.or(i8x16.eq(bytes, i8x16.splat(TAB)), i8x16.eq(bytes, i8x16.splat(NEWLINE)));
    hits = i8x16.bitmask(v128.or(endsField, i8x16.eq(bytes, i8x16.splat(COLON))));
  }
  return at - 16 + ctz(hits);
}

function listPlaces(table: VariantTable, line: VcfLine, notes: Bytes): void {
  const places = table.list;
  const end = line.end(Field.Format);
  places.end = places.start;
  if (isMissing(line.start(Field.Format), end)) return;
  for (let name = line.start(Field.Format); name <= end;) {
    const place = changetype<Place>(places.reserve(offsetof<Place>()));
    place.name = name;
    place.nameEnd = find(name, end, COLON);
    place.index = findName(table.formatNames, name, place.nameEnd);
    place.hasValue = false;
    const key = table.formatKey(max(0, place.index));
    const isRepeated = place.index >= 0 && key.lastLine == table.line;
    place.isRaw = place.index < 0 || isRepeated;
    place.type = key.type;
    place.isList = key.isList != 0;
    place.isInteger = !place.isRaw && key.type == ValueType.Integer;
    if (place.isRaw) {
      note(notes, line.start(Field.Chrom), true, isRepeated ? Oddity.Repeated : Oddity.Undeclared, name, place.nameEnd);
      // On the way back raw text overrides a column, so it must hold both.
      if (isRepeated) changetype<Place>(places.start + key.place).isRaw = true;
      place.index = -1;
    } else {
      key.lastLine = table.line;
      key.place = places.length;
    }
    places.end += offsetof<Place>();
    name = place.nameEnd + 1;
  }
}

/**
 * False if the value defies its type.
 * @inline
 */
function pushValue(column: Column, place: Place, from: usize, end: usize, depth: u8, repetition: u8): bool {
  const fits = place.isList
    ? pushList(column, place.type, from, end, COMMA, depth, repetition)
    : pushSingle(column, place.type, from, end, depth, repetition);
  place.hasValue = true;
  if (!fits) place.isRaw = true;
  return fits;
}

/** False if a sample has more values than FORMAT has keys. */
function pushSamples(table: VariantTable, line: VcfLine, columns: usize, notes: Bytes): bool {
  let fits = true;
  const places = table.list;
  const depth = table.sampleDepth;
  let end = line.end(Field.Format);
  for (let sample = 0, leaf = table.firstFormat; sample < table.samples; sample++, leaf += table.stride) {
    const repetition = depth & u8(sample > 0);
    let hasMore = true;
    for (let entry = places.start; entry < places.end; entry += offsetof<Place>()) {
      const place = changetype<Place>(entry);
      const from = end + 1;
      const column = Column.at(columns, leaf + place.index);
      const isList = place.isList;
      const quickEnd = hasMore && place.isInteger ? pushShortIntegers(column, from, isList, depth, repetition) : 0;
      if (quickEnd) {
        end = quickEnd;
        place.hasValue = true;
      } else {
        if (hasMore) end = valueEnd(from);
        if (place.index >= 0) {
          if (!hasMore || isMissing(from, end)) pushMissing(column, isList, depth, repetition);
          else if (!pushValue(column, place, from, end, depth, repetition))
            note(notes, line.start(Field.Chrom), true, Oddity.Defiant, place.name, place.nameEnd);
        }
      }
      hasMore = load<u8>(end) == COLON;
    }
    if (places.length == 0) {
      hasMore = !isMissing(end + 1, find(end + 1, line.newline, TAB));
      if (!hasMore) end += 2;
    }
    if (hasMore) {
      fits = false;
      end = find(end + 1, line.newline, TAB);
    }
  }
  return fits;
}

function pushAbsentKeys(table: VariantTable, columns: usize): void {
  const rows = table.layout == Layout.Nested ? 1 : table.samples;
  for (let index = 0; index < table.formatCount; index++) {
    const key = table.formatKey(index);
    if (key.lastLine == table.line) continue;
    const inList = key.isList || table.sampleDepth;
    for (let row = 0, leaf = table.firstFormat + index; row < rows; row++, leaf += table.stride)
      pushMissing(Column.at(columns, leaf), inList != 0, 0, 0);
  }
}

/** Pushes the raw keys and their values as VCF spells them: a row has a FORMAT field, then one for each of its samples. */
function pushRaw(table: VariantTable, line: VcfLine, column: Column): void {
  const places = table.list;
  const text = table.text;
  text.end = text.start;
  for (let entry = places.start; entry < places.end; entry += offsetof<Place>()) {
    const place = changetype<Place>(entry);
    // Only the nested layout can tell a key without values from one that the line lacks.
    if (!place.hasValue && table.layout != Layout.Nested) place.isRaw = true;
    if (!place.isRaw) continue;
    text.append(place.name, place.nameEnd - place.name);
    text.push<u8>(COLON);
  }
  if (text.length == 0) {
    for (let row = table.rowsPerLine; row > 0; row--) column.definitions.push<u8>(NULL);
    return;
  }

  const keysLength = text.length - 1;
  text.end--;
  for (let sample = 1, end = line.end(Field.Format); sample <= table.samples; sample++) {
    let separator = TAB;
    for (let entry = places.start; entry < places.end; entry += offsetof<Place>()) {
      const from = end + 1;
      const isThere = entry == places.start || load<u8>(end) == COLON;
      if (isThere) end = valueEnd(from);
      if (!changetype<Place>(entry).isRaw) continue;
      text.push<u8>(separator);
      separator = COLON;
      if (isThere) text.append(from, end - from);
      else text.push<u8>(DOT);
    }
    if (table.layout != Layout.Long && sample < table.samples) continue;
    column.pushText(text.start, text.length);
    text.end = text.start + keysLength;
  }
}

/** The same with the fields as they stand, for values that have no key. */
function pushWhole(table: VariantTable, line: VcfLine, column: Column): void {
  const text = table.text;
  const keysLength = line.end(Field.Format) - line.start(Field.Format);
  text.end = text.start;
  text.append(line.start(Field.Format), keysLength);
  for (let sample = 1, end = line.end(Field.Format); sample <= table.samples; sample++) {
    const tab = end;
    end = find(tab + 1, line.newline, TAB);
    text.append(tab, end - tab);
    if (table.layout != Layout.Long && sample < table.samples) continue;
    column.pushText(text.start, text.length);
    text.end = text.start + keysLength;
  }
}

export function pushGenotypes(table: VariantTable, line: VcfLine, columns: usize, notes: Bytes): void {
  if (table.layout == Layout.Long) {
    const names = Column.at(columns, table.siteLeaves);
    for (let row = table.rowsPerLine; row > 0; row--) names.definitions.push<u8>(table.samples ? PRESENT : NULL);
    names.values.append(table.sampleNames.start, table.sampleNames.length);
  }
  const raw = Column.at(columns, table.otherInfo + 1);
  if (table.samples == 0) return raw.pushNull();
  listPlaces(table, line, notes);
  const fits = pushSamples(table, line, columns, notes);
  pushAbsentKeys(table, columns);
  if (fits) return pushRaw(table, line, raw);
  note(notes, line.start(Field.Chrom), true, Oddity.SurplusValues, line.newline, line.newline);
  pushWhole(table, line, raw);
}
