import { Bytes } from './bytes';

/** Stands for the name of the span before, which spares a look-up. */
const SAME_NAME = -1;

/** Where one record lies: 0-based and half-open. */
@unmanaged
export class Span {
  start: f64;
  end: f64;
  record: usize;
  /** An index into the header's contigs, or -1 for none. Beside a name, it only says whether that is new. */
  contig: i32;
  name: usize;
  nameLength: i32;
  flag: i32;
  mapq: i32;
}

/**
 * Appends the span of a record that numbers its contig.
 * @inline
 */
export function pushSpan(spans: usize, record: usize, contig: i32, start: i64, end: i64): Span {
  const list = changetype<Bytes>(spans);
  const span = changetype<Span>(list.reserve(offsetof<Span>()));
  list.end += offsetof<Span>();
  span.start = f64(start);
  span.end = f64(end);
  span.record = record;
  span.contig = contig;
  span.name = span.nameLength = span.flag = span.mapq = 0;
  return span;
}

/** Appends the span of a record that names its contig. */
export function pushNamedSpan(spans: usize, record: usize, name: usize, nameEnd: usize, start: i64, end: i64): void {
  const isFirst = changetype<Bytes>(spans).length == 0;
  const span = pushSpan(spans, record, 0, start, end);
  const before = changetype<Span>(changetype<usize>(span) - offsetof<Span>());
  const length = i32(nameEnd - name);
  const isSame = !isFirst && before.nameLength == length && memory.compare(before.name, name, length) == 0;
  span.name = name;
  span.nameLength = length;
  if (isSame) span.contig = SAME_NAME;
}
