// BAM records into the columns of the alignments table.
import { Notice, notice } from '../base/notices';
import { Leaf, TypedTag, typedTag } from './table';
import { NO_QUALITY } from './bam-fields';
import {
  ARRAY,
  BamRecord,
  CHARACTER,
  FLOAT,
  INTEGER,
  isIntegerType,
  loadInteger,
  sizeOfType,
  tagEnd,
} from './bam-record';
import { Column, EMPTY_LIST, ITEM, NULL, PRESENT } from '../parquet/column';
import { TEXT_PER_BYTE, writeBases, writeCigar, writeQualities, writeTag } from './sam-text';
import { STAR, TAB } from '../base/text';

/** By tag name: the index of its typed tag. Stale entries are harmless, as each use checks the name. */
const TAG_INDEX = memory.data(2 << 16, 2);

// Each batch reserves room for its levels and numbers first. A check at each value would cost more than the value.

/** @inline */
function putNumber<T>(column: Column, value: T): void {
  column.definitions.put<u8>(PRESENT);
  column.values.put<T>(value);
}

/** @inline */
function putText(column: Column, from: usize, length: usize): void {
  column.definitions.put<u8>(PRESENT);
  column.addText(from, length);
}

/**
 * `names` holds the offset of each contig's name and of the last one's end, then the names.
 * @inline
 */
function pushContig(column: Column, names: usize, id: i32): void {
  const start = load<u32>(names + 4 * max(id, 0));
  if (id < 0) column.definitions.put<u8>(NULL);
  else putText(column, names + start, load<u32>(names + 4 * id, 4) - start);
}

/** @inline */
function pushPosition(column: Column, isSet: bool, position: i64): void {
  if (isSet) putNumber<i64>(column, position);
  else column.definitions.put<u8>(NULL);
}

function pushArray(column: Column, tag: usize, end: usize): void {
  const type = load<u8>(tag, 3);
  const first = tag + 8;
  if (first == end) column.addLevels(0, EMPTY_LIST);
  for (let item = first; item < end; item += sizeOfType(type)) {
    column.addLevels(u8(item != first), ITEM);
    if (type == FLOAT) column.values.push<f32>(load<f32>(item));
    else column.values.push<i64>(loadInteger(item, type));
  }
}

/**
 * Puts a tag into its column, if it has the column's type.
 * @inline
 */
function pushTyped(column: Column, typed: TypedTag, tag: usize, end: usize): bool {
  const type = load<u8>(tag, 2);
  if (typed.type == INTEGER && isIntegerType(type)) putNumber<i64>(column, loadInteger(tag + 3, type));
  else if (type != typed.type || (type == ARRAY && load<u8>(tag, 3) != typed.itemType)) return false;
  else if (type == ARRAY) pushArray(column, tag, end);
  else if (type == FLOAT) putNumber<f32>(column, load<f32>(tag, 3));
  else putText(column, tag + 3, type == CHARACTER ? 1 : end - tag - 4);
  return true;
}

/** @inline */
function pushTags(
  record: BamRecord,
  longCigar: usize,
  columns: usize,
  typedTags: usize,
  typedCount: i32,
  keepsOthers: bool,
): void {
  const others = Column.at(columns, Leaf.FirstTag + typedCount);
  const end = record.end;
  let out: usize = 0;
  let filled = 0;
  for (let next = record.tags; next < end;) {
    const tag = next;
    next = tagEnd(record, tag, end);
    if (tag == longCigar) continue;
    const index = i32(load<u16>(i32(load<u16>(tag)) << 1, TAG_INDEX));
    const typed = typedTag(typedTags, index);
    const hasColumn = index < typedCount && typed.name == load<u16>(tag) && typed.lastRecord != record.address;
    if (hasColumn && pushTyped(Column.at(columns, Leaf.FirstTag + index), typed, tag, next)) {
      typed.lastRecord = record.address;
      filled++;
    } else if (!keepsOthers) {
      if (index < typedCount && typed.name == load<u16>(tag)) notice(Notice.UnfitTag);
    } else {
      if (out) store<u8>(out++, TAB);
      else out = others.beginText((end - tag) * TEXT_PER_BYTE);
      out = writeTag(out, tag, next);
    }
  }
  others.definitions.put<u8>(out ? PRESENT : NULL);
  if (out) others.endText(out);

  for (let index = 0; filled < typedCount; index++) {
    const typed = typedTag(typedTags, index);
    if (typed.lastRecord == record.address) continue;
    const column = Column.at(columns, Leaf.FirstTag + index);
    if (typed.type == ARRAY) column.addLevels(0, NULL);
    else column.definitions.put<u8>(NULL);
    filled++;
  }
}

/**
 * Appends the `count` records from `at` to `end` as rows. `wanted` has a bit for each `Leaf`, where `FirstTag` stands
 * for `other_tags`. The columns that are not wanted may get anything.
 */
export function bamToColumns(
  at: usize,
  end: usize,
  count: usize,
  columns: usize,
  names: usize,
  typedTags: usize,
  typedCount: i32,
  wanted: i32,
): void {
  for (let index = 0; index < typedCount; index++) {
    const typed = typedTag(typedTags, index);
    store<u16>(i32(typed.name) << 1, index, TAG_INDEX);
    typed.lastRecord = 0;
  }

  for (let index = 0; index <= Leaf.FirstTag + typedCount; index++) {
    Column.at(columns, index).definitions.reserve(count);
    Column.at(columns, index).values.reserve(8 * count);
  }

  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    const longCigar = record.longCigarTag;
    const cigar = longCigar ? longCigar + 8 : record.cigar;
    const cigarEnd = longCigar ? cigar + 4 * load<u32>(longCigar, 4) : record.seq;
    const bases = record.lSeq;

    let column = Column.at(columns, Leaf.Qname);
    if (wanted & (1 << Leaf.Qname)) {
      if (record.lReadName == 2 && load<u16>(record.name) == u16(STAR)) column.definitions.put<u8>(NULL);
      else putText(column, record.name, record.lReadName - usize(load<u8>(record.cigar - 1) == 0));
    }
    putNumber<i32>(Column.at(columns, Leaf.Flag), record.flag);
    if (wanted & (1 << Leaf.Rname)) pushContig(Column.at(columns, Leaf.Rname), names, record.refId);
    pushPosition(Column.at(columns, Leaf.Pos), record.pos != -1, record.position + 1);
    if (wanted & (1 << Leaf.EndPos))
      pushPosition(Column.at(columns, Leaf.EndPos), record.pos != -1, record.lastPosition(cigar, cigarEnd));
    putNumber<i32>(Column.at(columns, Leaf.Mapq), record.mapq);

    column = Column.at(columns, Leaf.Cigar);
    column.definitions.put<u8>(u8(cigar < cigarEnd));
    if (cigar < cigarEnd && wanted & (1 << Leaf.Cigar))
      column.endText(writeCigar(column.beginText((cigarEnd - cigar) * 3), cigar, cigarEnd));

    if (wanted & (1 << Leaf.Rnext)) pushContig(Column.at(columns, Leaf.Rnext), names, record.nextRefId);
    pushPosition(Column.at(columns, Leaf.Pnext), record.nextPos != -1, record.matePosition + 1);
    putNumber<i64>(Column.at(columns, Leaf.Tlen), record.templateLength);

    if (wanted & (1 << Leaf.Seq)) {
      column = Column.at(columns, Leaf.Seq);
      column.definitions.put<u8>(u8(bases > 0));
      if (bases > 0) column.endText(writeBases(column.beginText(bases), record.seq, bases));
    }
    if (wanted & (1 << Leaf.Qual)) {
      const hasQualities = bases > 0 && load<u8>(record.qual) != NO_QUALITY;
      column = Column.at(columns, Leaf.Qual);
      column.definitions.put<u8>(u8(hasQualities));
      if (hasQualities) column.endText(writeQualities(column.beginText(bases), record.qual, bases));
    }
    const keepsOthers = (wanted & (1 << Leaf.FirstTag)) != 0;
    if (typedCount || keepsOthers) pushTags(record, longCigar, columns, typedTags, typedCount, keepsOthers);
  }
}
