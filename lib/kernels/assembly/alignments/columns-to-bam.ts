// Rows of the alignments table back into BAM records.
import { Leaf, TypedTag, typedTag } from './table';
import { beginRecord, endRecord, putBases, putCigar, putName, putQualities } from './bam-builder';
import { ARRAY, FLOAT, INTEGER, sizeOfType } from './bam-record';
import { putIntegerItem, putIntegerValue, putTags, putTextValue } from './bam-tags';
import { Bytes, copy, refuse } from '../base/bytes';
import { ITEM, NULL } from '../parquet/column';
import { ColumnCursor } from '../parquet/column-cursor';
import { findName } from '../base/name-table';

/** The most that a tag takes besides its text or its items. */
const TAG_HEAD: usize = 8;

/** The room that the next row of a tag's column needs. */
function roomFor(column: ColumnCursor): usize {
  if (column.peek() == NULL) return 0;
  if (!column.width) return TAG_HEAD + load<u32>(column.values);
  let items: usize = 1;
  while (load<u8>(column.definitions + column.toRepetition + items)) items++;
  return TAG_HEAD + 4 * items;
}

function putArray(out: usize, column: ColumnCursor, type: u8): usize {
  let item = out + 5;
  do {
    if (column.next() != ITEM) continue;
    if (type == FLOAT) {
      store<f32>(item, column.take<f32>());
      item += 4;
    } else item = putIntegerItem(item, type, column.take<i64>());
  } while (column.continues());
  store<u8>(out, type);
  store<u32>(out, (item - out - 5) / sizeOfType(type), 1);
  return item;
}

/** @inline */
function putTypedTag(out: usize, column: ColumnCursor, typed: TypedTag): usize {
  store<u16>(out, typed.name);
  store<u8>(out, typed.type, 2);
  if (typed.type == ARRAY && column.peek() != NULL) return putArray(out + 3, column, typed.itemType);
  if (column.next() == NULL) return out;
  if (typed.type == INTEGER) return putIntegerValue(out + 2, column.take<i64>());
  if (typed.type == FLOAT) return copy(out + 3, (column.values += 4) - 4, 4);
  const text = column.takeText();
  return putTextValue(out + 3, typed.type, text, text + column.length);
}

/** @inline */
function nextContig(column: ColumnCursor, contigs: usize): i32 {
  const name = column.nextText();
  const id = name ? findName(contigs, name, name + column.length) : -1;
  if (name && id < 0) refuse(0, 'names a contig that the header lacks');
  return id;
}

/**
 * A query may have put any number into the column.
 * @inline
 */
function nextUpTo<T>(cursors: usize, leaf: Leaf, most: u64, cause: string): u64 {
  const value = u64(i64(ColumnCursor.at(cursors, leaf).nextOr<T>(<T>0)));
  if (value > most) refuse(0, cause);
  return value;
}

/** Appends a record for each row. `contigs` is a name table. */
export function columnsToBam(
  cursors: usize,
  rows: i32,
  contigs: usize,
  typedTags: usize,
  typedCount: i32,
  target: usize,
): void {
  const out = changetype<Bytes>(target);
  const names = ColumnCursor.at(cursors, Leaf.Qname);
  const cigars = ColumnCursor.at(cursors, Leaf.Cigar);
  const bases = ColumnCursor.at(cursors, Leaf.Seq);
  const qualities = ColumnCursor.at(cursors, Leaf.Qual);
  const others = ColumnCursor.at(cursors, Leaf.FirstTag + typedCount);

  for (; rows > 0; rows--) {
    const name = names.nextText();
    const cigar = cigars.nextText();
    const seq = bases.nextText();
    const qual = qualities.nextText();
    const otherTags = others.nextText();
    let room = names.length + cigars.length + bases.length + others.length;
    for (let index = 0; index < typedCount; index++) room += roomFor(ColumnCursor.at(cursors, Leaf.FirstTag + index));

    const record = beginRecord(out, room, 0);
    record.flag = u16(nextUpTo<i32>(cursors, Leaf.Flag, 0xffff, 'has a flag that is no number from 0 to 65535'));
    record.mapq = u8(nextUpTo<i32>(cursors, Leaf.Mapq, 0xff, 'has a mapq that is no number from 0 to 255'));
    record.refId = nextContig(ColumnCursor.at(cursors, Leaf.Rname), contigs);
    record.nextRefId = nextContig(ColumnCursor.at(cursors, Leaf.Rnext), contigs);
    putName(record, name, name + names.length);
    putCigar(record, cigar, cigar + cigars.length);
    putBases(record, seq, seq + bases.length);
    putQualities(record, qual, qual + qualities.length);

    let end = record.tags;
    for (let index = 0; index < typedCount; index++) {
      end = putTypedTag(end, ColumnCursor.at(cursors, Leaf.FirstTag + index), typedTag(typedTags, index));
    }
    end = putTags(end, otherTags, otherTags + others.length);

    const pos = ColumnCursor.at(cursors, Leaf.Pos).nextOr<i64>(0) - 1;
    const nextPos = ColumnCursor.at(cursors, Leaf.Pnext).nextOr<i64>(0) - 1;
    ColumnCursor.at(cursors, Leaf.EndPos).skipRow();
    endRecord(out, record, end, pos, nextPos, ColumnCursor.at(cursors, Leaf.Tlen).nextOr<i64>(0));
  }
}
