// Features are parsed in JavaScript, which reaches spans and column cursors through these.
import { NULL } from '../parquet/column';
import { ColumnCursor } from '../parquet/column-cursor';
import { pushNamedSpan } from '../base/span';

export function pushFeatureSpan(spans: usize, line: usize, nameLength: usize, start: f64, end: f64): void {
  pushNamedSpan(spans, line, line, line + nameLength, i64(start), i64(end));
}

/** Takes a row of a column outside lists. Returns the address of its PLAIN value, or 0 for null. */
export function takePlainValue(cursors: usize, index: i32): usize {
  const cursor = ColumnCursor.at(cursors, index);
  const value = cursor.peek() == NULL ? 0 : cursor.values;
  cursor.skipRow();
  return value;
}
