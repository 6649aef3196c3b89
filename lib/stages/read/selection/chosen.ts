import { firstWhere } from '../../../genome/regions/intervals.js';
import type { Arena, Bytes } from '../../../kernels/arena.js';
import type { Batch } from '../../../kernels/batch.js';

/** The records of a batch, by their index in it. The address of `count` is the batch's end. */
export interface Listed {
  count: number;
  address(i: number): number;
}

/** Lists a batch's records. `after` gives the address of the next. */
export function listed({ start, end }: Batch, after: (record: number, end: number) => number): Listed {
  const addresses = [start];
  for (let at = start; at < end;) addresses.push((at = after(at, end)));
  return { count: addresses.length - 1, address: (i) => addresses[i]! };
}

/** Picks records out of batches. Each batch that it returns lasts until the next. */
export class ChosenRecords {
  private readonly copy: Bytes;
  /** For each row of records that was copied: its offset in the copy, and its old address. */
  private rows: [offset: number, origin: number][] = [];

  constructor(arena: Arena) {
    this.copy = arena.bytes();
  }

  /** The records for which `isChosen` holds. It is asked once about each, in order. */
  of(spans: Listed, isChosen: (i: number) => boolean): Batch {
    const copy = this.copy.clear();
    this.rows = [];
    let count = 0;
    for (let i = 0; i < spans.count; i++) {
      const first = i;
      while (i < spans.count && isChosen(i)) i++;
      if (i === first) continue;
      if (i - first === spans.count) return { start: spans.address(0), end: spans.address(i), count: i };
      this.rows.push([copy.length, spans.address(first)]);
      copy.appendRange(spans.address(first), spans.address(i));
      count += i - first;
    }
    return { start: copy.start, end: copy.end, count };
  }

  /** Where a chosen record lay in its batch. */
  originOf(address: number): number {
    const offset = address - this.copy.start;
    const row = this.rows[firstWhere(this.rows, ([start]) => start > offset) - 1];
    return row ? row[1] + offset - row[0] : address;
  }
}
