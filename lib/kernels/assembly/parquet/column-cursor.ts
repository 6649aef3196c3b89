import { Column, NULL } from './column';

/**
 * Reads what a `Column` collected: one page of a Parquet leaf, checked, as PLAIN values and one byte
 * of each level for every entry. Cursors lie in an array, in the order of the schema's leaves.
 *
 * A kernel must take exactly one row from every cursor for each row. Any column may be null in any
 * row, since one that the job does not need is not read. A list is read like this:
 *
 *   do {
 *     if (column.next() == ITEM) use(column.take<i64>());
 *   } while (column.continues());
 */
@unmanaged
export class ColumnCursor {
  values: usize;
  definitions: usize;
  /** How far an entry's repetition level lies behind its definition level. A zero follows the last. */
  toRepetition: usize;
  /** The size of a value, or 0 for text. */
  width: usize;
  /** The definition level of an entry that has a value. */
  present: u32;
  /** The length of the text that was taken last. */
  length: usize;

  /** @inline */
  static at(cursors: usize, index: i32): ColumnCursor {
    return changetype<ColumnCursor>(cursors + index * offsetof<ColumnCursor>());
  }

  /**
   * The definition level of the next entry, which stays the next.
   * @inline
   */
  peek(): u8 {
    return load<u8>(this.definitions);
  }

  /**
   * Takes an entry, and returns its definition level. If it has a value, the caller must take that.
   * @inline
   */
  next(): u8 {
    return load<u8>(this.definitions++);
  }

  /**
   * The repetition level of the next entry: 0 if it starts a row, 1 an item of the outermost list, and so on.
   * @inline
   */
  repetition(): u8 {
    return load<u8>(this.definitions + this.toRepetition);
  }

  /**
   * Whether the list at this depth has another item.
   * @inline
   */
  continues(depth: u8 = 1): bool {
    return this.repetition() >= depth;
  }

  /**
   * Takes a value without its levels. A boolean is a byte.
   * @inline
   */
  take<T>(): T {
    const at = this.values;
    this.values = at + sizeof<T>();
    return load<T>(at);
  }

  /**
   * Takes a text without its levels. Returns its address, and sets `length`.
   * @inline
   */
  takeText(): usize {
    const text = this.values + 4;
    this.length = load<u32>(this.values);
    this.values = text + this.length;
    return text;
  }

  /**
   * Takes a row of a column outside lists.
   * @inline
   */
  nextOr<T>(ifNull: T): T {
    return this.next() == NULL ? ifNull : this.take<T>();
  }

  /**
   * Takes a row of a text column outside lists. Returns its address, or 0 for null, and sets `length`.
   * @inline
   */
  nextText(): usize {
    this.length = 0;
    return this.next() == NULL ? 0 : this.takeText();
  }

  /** Goes to a column's entries, and empties the column. They stay where they are until it is filled again. */
  takeOver(column: Column, width: usize, depth: u32): void {
    const zeros = column.definitions.length + 1 - column.repetitions.length;
    memory.fill(column.repetitions.reserve(zeros), 0, zeros);
    this.values = column.values.start;
    this.definitions = column.definitions.start;
    this.toRepetition = column.repetitions.start - column.definitions.start;
    this.width = width;
    this.present = 2 * depth + 1;
    column.values.end = column.values.start;
    column.definitions.end = column.definitions.start;
    column.repetitions.end = column.repetitions.start;
  }

  /** Passes over a row, or the rest of one. */
  skipRow(): void {
    do {
      if (this.next() == this.present) this.values += this.width ? this.width : 4 + load<u32>(this.values);
    } while (this.continues());
  }
}
