// Packed rows: the rows of any table, whatever they mean, so that they can be chosen, sorted and written again.
//
//   row     its size, as 32 bits; the entries of each leaf in turn
//   entry   a byte, with its definition level and above that the repetition level of the next entry; its PLAIN value
import { Bytes } from '../base/bytes';
import { Column, NULL, PRESENT } from './column';
import { ColumnCursor } from './column-cursor';

const LEVEL_BITS: u8 = 4;
const LEVEL_MASK: u8 = 15;

/** What it takes to read one leaf's entries. They lie in an array, in the order of the leaves. */
@unmanaged
export class LeafShape {
  /** The size of a value, or 0 for text. */
  width: usize;
  /** The definition level of an entry that has a value. It is 1 outside lists. */
  present: u32;

  /** @inline */
  static at(shapes: usize, index: i32): LeafShape {
    return changetype<LeafShape>(shapes + index * offsetof<LeafShape>());
  }

  /** @inline */
  sizeOfValue(entry: usize): usize {
    if ((load<u8>(entry) & LEVEL_MASK) != this.present) return 0;
    return this.width ? this.width : 4 + load<u32>(entry, 1);
  }
}

export function columnsToRows(cursors: usize, leaves: i32, rows: i32, target: usize): void {
  const out = changetype<Bytes>(target);
  for (; rows > 0; rows--) {
    const before = out.length;
    out.push<u32>(0);
    for (let leaf = 0; leaf < leaves; leaf++) {
      const cursor = ColumnCursor.at(cursors, leaf);
      do {
        const definition = cursor.next();
        out.push<u8>(definition | (cursor.repetition() << LEVEL_BITS));
        if (definition == cursor.present) {
          const size = cursor.width ? cursor.width : 4 + load<u32>(cursor.values);
          out.append(cursor.values, size);
          cursor.values += size;
        }
      } while (cursor.continues());
    }
    store<u32>(out.start + before, out.length - before);
  }
}

export function rowsToColumns(at: usize, end: usize, shapes: usize, leaves: i32, columns: usize): void {
  while (at < end) {
    at += 4;
    for (let leaf = 0; leaf < leaves; leaf++) {
      const shape = LeafShape.at(shapes, leaf);
      const column = Column.at(columns, leaf);
      let repetition: u8 = 0;
      do {
        const size = shape.sizeOfValue(at);
        if (shape.present > 1) column.repetitions.push<u8>(repetition);
        column.definitions.push<u8>(load<u8>(at) & LEVEL_MASK);
        if (size) column.values.append(at + 1, size);
        repetition = load<u8>(at) >> LEVEL_BITS;
        at += 1 + size;
      } while (repetition);
    }
  }
}

/** The address of the PLAIN value that a row has for a leaf outside lists, or 0 for null. */
export function valueInRow(row: usize, shapes: usize, wanted: i32): usize {
  let at = row + 4;
  for (let leaf = 0; leaf < wanted;) {
    const isLast = load<u8>(at) >> LEVEL_BITS == 0;
    at += 1 + LeafShape.at(shapes, leaf).sizeOfValue(at);
    if (isLast) leaf++;
  }
  return load<u8>(at) ? at + 1 : 0;
}

// The entries of leaves outside lists, for kernels that make rows.

export function putText(rows: Bytes, from: usize, length: usize): void {
  rows.push<u8>(PRESENT);
  rows.push<u32>(length);
  rows.append(from, length);
}

/** NaN becomes null. */
export function putReal(rows: Bytes, value: f64): void {
  rows.push<u8>(isNaN(value) ? NULL : PRESENT);
  if (!isNaN(value)) rows.push<f64>(value);
}

export function putInteger(rows: Bytes, value: i64): void {
  rows.push<u8>(PRESENT);
  rows.push<i64>(value);
}
