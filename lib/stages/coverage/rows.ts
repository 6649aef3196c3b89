// The rows of `depth`: as the lines of a BED file, or packed for a table.
import { twoDecimals } from '../../base/numbers.js';
import { parseHeader } from '../../kinds/alignments/header.js';
import type { Field } from '../../parquet/schema.js';
import { contigStarts, type Tract } from './places.js';

export interface RowShape {
  isText: boolean;
  hasNames: boolean;
  hasMeans: boolean;
}

/** A table's positions are 1-based and inclusive, as those of all the others. */
export function depthFields({ hasNames, hasMeans }: RowShape): Field[] {
  return [
    { name: 'chrom', type: 'text' },
    { name: 'pos', type: 'int64' },
    { name: 'end_pos', type: 'int64' },
    ...(hasNames ? [{ name: 'name', type: 'text' } as const] : []),
    hasMeans ? { name: 'mean_depth', type: 'double' } : { name: 'depth', type: 'int64' },
  ];
}

const [TAB, NEWLINE, ZERO, PRESENT] = [9, 10, 48, 1];
/** More than all of a row takes but its texts. */
const ROOM = 96;

export class DepthRows {
  count = 0;
  private bytes = Buffer.allocUnsafe(1 << 16);
  private at = 0;
  private readonly starts: Float64Array;
  private readonly contigs: { name: Buffer }[];

  constructor(
    header: Buffer,
    private readonly shape: RowShape,
  ) {
    this.starts = contigStarts(header);
    this.contigs = parseHeader(header).contigs;
  }

  add({ contig, name = '.' }: Tract, start: number, end: number, depth: number): void {
    const { isText, hasNames, hasMeans } = this.shape;
    const chrom = this.contigs[contig]!.name;
    const row = this.at;
    if (row + ROOM + chrom.length + name.length > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], 2 * (row + ROOM + chrom.length + name.length));
    if (!isText) this.at += 4;
    this.text(chrom);
    this.whole(start - this.starts[contig]! + (isText ? 0 : 1));
    this.whole(end - this.starts[contig]!);
    if (hasNames) this.text(Buffer.from(name, 'latin1'));
    if (hasMeans) this.mean(depth);
    else this.whole(depth);
    if (isText) this.bytes[this.at - 1] = NEWLINE;
    else this.bytes.writeUInt32LE(this.at - row, row);
    this.count++;
  }

  /** It is valid until a row is added. */
  take(): Buffer {
    const rows = this.bytes.subarray(0, this.at);
    this.at = this.count = 0;
    return rows;
  }

  private text(text: Buffer): void {
    const { bytes } = this;
    if (!this.shape.isText) this.at = bytes.writeUInt32LE(text.length, bytes.writeUInt8(PRESENT, this.at));
    for (let i = 0; i < text.length; i++) bytes[this.at++] = text[i]!;
    if (this.shape.isText) bytes[this.at++] = TAB;
  }

  /** Of up to 32 bits. */
  private whole(value: number): void {
    const { bytes } = this;
    if (!this.shape.isText) {
      this.at = bytes.writeUInt32LE(0, bytes.writeUInt32LE(value, bytes.writeUInt8(PRESENT, this.at)));
      return;
    }
    let end = this.at + 1;
    for (let limit = 10; limit <= value; limit *= 10) end++;
    for (let at = end, rest = value >>> 0; at > this.at; rest = (rest / 10) >>> 0) bytes[--at] = ZERO + (rest % 10);
    bytes[end] = TAB;
    this.at = end + 1;
  }

  private mean(value: number): void {
    if (this.shape.isText) this.at += this.bytes.write(`${twoDecimals(value)}\t`, this.at, 'latin1');
    else this.at = this.bytes.writeDoubleLE(value, this.bytes.writeUInt8(PRESENT, this.at));
  }
}
