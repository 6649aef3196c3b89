// The JavaScript side of assembly/parquet/rows.ts.
import * as layouts from '#layouts';
import type { Arena, Bytes } from '../kernels/arena.js';
import type { Batch } from '../kernels/batch.js';
import { kernels, memory } from '../kernels/index.js';
import { pack, packWords } from '../kernels/structs.js';
import { dottedPath, type Field, type LeafColumn, leavesOf, presentLevel, WIDTHS } from './schema.js';

/** A text, an int64, or a list of texts. */
export type Cell = Buffer | number | Buffer[] | undefined;

/** Definition levels: two of a single value, and two of a list. */
const [NULL, PRESENT, EMPTY_LIST, ITEM] = [0, 1, 1, 3];
const ANOTHER_ITEM_FOLLOWS = 1 << 4;

/** The packed rows of a table with these fields. */
export class PackedRows {
  private readonly leaves: LeafColumn[];
  private readonly shapes: Bytes;

  constructor(fields: readonly Field[], arena: Arena) {
    this.leaves = leavesOf(fields);
    const shapeOf = (leaf: LeafColumn): Buffer =>
      pack(layouts.LeafShape, { width: WIDTHS[leaf.type], present: presentLevel(leaf) });
    this.shapes = arena.bytes().append(Buffer.concat(this.leaves.map(shapeOf)));
  }

  static each({ start, end }: Batch, visit: (row: number, end: number) => void): void {
    for (let row = start, next; row < end; row = next) {
      next = row + memory().readUInt32LE(row);
      visit(row, next);
    }
  }

  /** Returns a function that gives a row's value of an outermost column: a text as Latin-1, or an int64. */
  getter<Value extends string | number>(column: string): (row: number) => Value | undefined {
    const leaf = this.leaves.findIndex((one) => dottedPath(one) === column);
    const isText = this.leaves[leaf]!.type === 'text';
    return (row) => {
      const at = kernels.valueInRow(row, this.shapes.start, leaf);
      if (at === 0) return undefined;
      const [bytes, low] = [memory(), memory().readUInt32LE(at)];
      return (
        isText ? bytes.toString('latin1', at + 4, at + 4 + low) : bytes.readInt32LE(at + 4) * 2 ** 32 + low
      ) as Value;
    };
  }

  appendTo(columns: number, { start, end }: Pick<Batch, 'start' | 'end'>): void {
    kernels.rowsToColumns(start, end, this.shapes.start, this.leaves.length, columns);
  }

  /** Of a table that has only such columns as a `Cell` holds. */
  unpack(row: number): Cell[] {
    const bytes = memory();
    let at = row + 4;
    const takeText = (): Buffer => Buffer.from(bytes.subarray(at + 4, (at += 4 + bytes.readUInt32LE(at))));
    return this.leaves.map(({ type, depth }) => {
      if (depth === 0 && bytes[at++] === NULL) return undefined;
      if (depth === 0) return type === 'text' ? takeText() : Number(bytes.readBigInt64LE((at += 8) - 8));
      const items: Buffer[] = [];
      for (let levels = ANOTHER_ITEM_FOLLOWS; levels >= ANOTHER_ITEM_FOLLOWS;)
        if ((levels = bytes[at++]!) % ANOTHER_ITEM_FOLLOWS === ITEM) items.push(takeText());
      return items;
    });
  }
}

/** In Parquet's PLAIN encoding: the length, and then the bytes. */
export function plainText(text: Uint8Array): Buffer {
  return Buffer.concat([packWords([text.length]), text]);
}

export function packRow(cells: readonly Cell[]): Buffer {
  const entries = cells.flatMap((cell): Uint8Array[] => {
    if (cell === undefined) return [Buffer.of(NULL)];
    if (typeof cell === 'number') return [Buffer.of(PRESENT), new Uint8Array(BigInt64Array.of(BigInt(cell)).buffer)];
    if (!Array.isArray(cell)) return [Buffer.of(PRESENT), plainText(cell)];
    if (cell.length === 0) return [Buffer.of(EMPTY_LIST)];
    return cell.flatMap((item, i) => [
      Buffer.of(ITEM + (i < cell.length - 1 ? ANOTHER_ITEM_FOLLOWS : 0)),
      plainText(item),
    ]);
  });
  const row = Buffer.concat([Buffer.alloc(4), ...entries]);
  row.writeUInt32LE(row.length);
  return row;
}
