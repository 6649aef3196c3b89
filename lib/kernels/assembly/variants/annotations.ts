// --split-info: between a list of annotations such as `T|missense||BRCA1`, and a list for each of their fields.
import { find } from '../base/bytes';
import { BAR, DOT } from '../base/text';
import { Column, ITEM, NULL_ITEM } from '../parquet/column';
import { ColumnCursor } from '../parquet/column-cursor';

const CURSOR = changetype<ColumnCursor>(memory.data(offsetof<ColumnCursor>(), 4));
/** A missing annotation has this in its first field, and nothing else. */
const MISSING = memory.data<u8>([DOT]);

/**
 * Moves the column `whole` into the `count` columns from `first` on. An empty field is null, and the last one takes
 * any that are too many. Returns how many annotations have another number of fields.
 */
export function splitAnnotations(columns: usize, whole: i32, first: i32, count: i32): i32 {
  const end = Column.at(columns, whole).definitions.end;
  CURSOR.takeOver(Column.at(columns, whole), 0, 1);
  let odd = 0;
  while (CURSOR.definitions < end) {
    const repetition = CURSOR.repetition();
    const level = CURSOR.next();
    let at = level == ITEM ? CURSOR.takeText() : MISSING;
    const textEnd = at + (level == ITEM ? CURSOR.length : usize(level == NULL_ITEM));
    for (let field = 0; field < count; field++) {
      const column = Column.at(columns, first + field);
      const isLast = field == count - 1;
      const fieldEnd = isLast ? textEnd : find(at, textEnd, BAR);
      if (isLast && level == ITEM && (at > textEnd || find(at, textEnd, BAR) < textEnd)) odd++;
      column.addLevels(repetition, at < fieldEnd ? ITEM : min(level, NULL_ITEM));
      if (at < fieldEnd) column.addText(at, fieldEnd - at);
      at = fieldEnd + 1;
    }
  }
  return odd;
}

/** Joins `rows` rows of the `count` cursors from `first` on in `column`, and puts the cursor `whole` on that. */
export function joinAnnotations(cursors: usize, whole: i32, first: i32, count: i32, rows: i32, column: usize): void {
  const joined = changetype<Column>(column);
  const text = joined.values;
  for (; rows > 0; rows--) {
    for (let repetition: u8 = 0, continues = true; continues; repetition = 1) {
      const before = text.length;
      let level: u8 = 0;
      text.push<u32>(0);
      for (let field = 0; field < count; field++) {
        const cursor = ColumnCursor.at(cursors, first + field);
        // A field that the file lacks has one null for the whole row.
        if (repetition == 0 || cursor.continues()) {
          level = max(level, cursor.peek());
          if (cursor.next() == ITEM) {
            const value = cursor.takeText();
            text.append(value, cursor.length);
          }
        }
        text.push<u8>(BAR);
      }
      continues = false;
      for (let field = 0; field < count; field++)
        if (ColumnCursor.at(cursors, first + field).continues()) continues = true;
      const length = --text.end - text.start - before - 4;
      const isMissing = length == usize(count) && load<u8>(text.start + before, 4) == DOT;
      const isText = level >= NULL_ITEM && !isMissing;
      joined.addLevels(repetition, isText ? ITEM : min(level, NULL_ITEM));
      if (isText) store<u32>(text.start + before, length);
      else text.end = text.start + before;
    }
  }
  ColumnCursor.at(cursors, whole).takeOver(joined, 0, 1);
}
