import { Bytes, copy } from '../base/bytes';

// Definition levels. A value outside a list is NULL or PRESENT.
export const NULL: u8 = 0;
export const PRESENT: u8 = 1;
export const EMPTY_LIST: u8 = 1;
export const NULL_ITEM: u8 = 2;
export const ITEM: u8 = 3;

/**
 * The page that one Parquet leaf is collecting: its values in PLAIN encoding, and one byte of each
 * level for every entry. Columns lie in an array, in the order of the schema's leaves.
 */
@unmanaged
export class Column {
  values: Bytes;
  definitions: Bytes;
  /** Used only inside lists. */
  repetitions: Bytes;

  /** @inline */
  static at(columns: usize, index: i32): Column {
    return changetype<Column>(columns + index * offsetof<Column>());
  }

  /** @inline */
  pushNull(): void {
    this.definitions.push<u8>(NULL);
  }

  /** @inline */
  push<T>(value: T): void {
    this.definitions.push<u8>(PRESENT);
    this.values.push<T>(value);
  }

  /** @inline */
  pushText(from: usize, length: usize): void {
    this.definitions.push<u8>(PRESENT);
    this.addText(from, length);
  }

  /**
   * Adds the levels of one entry of a list. `repetition` is 0 for the first entry of a row.
   * @inline
   */
  addLevels(repetition: u8, definition: u8): void {
    this.repetitions.push<u8>(repetition);
    this.definitions.push<u8>(definition);
  }

  /**
   * Adds a value without its levels.
   * @inline
   */
  addText(from: usize, length: usize): void {
    this.endText(copy(this.beginText(length), from, length));
  }

  /**
   * Returns where to write a text of at most `room` bytes.
   * @inline
   */
  beginText(room: usize): usize {
    return this.values.reserve(room + 4) + 4;
  }

  /** @inline */
  endText(end: usize): void {
    const values = this.values;
    store<u32>(values.end, end - values.end - 4);
    values.end = end;
  }
}
