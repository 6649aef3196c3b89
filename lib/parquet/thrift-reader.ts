import { deserializeTCompactProtocol, readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';

/** A struct by field id: `field_1` and so on. */
export type Parsed = ReturnType<typeof deserializeTCompactProtocol>;

/** Reads Thrift's compact protocol from some bytes. */
export class ThriftReader {
  readonly view: DataView;
  offset = 0;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  struct(): Parsed {
    return deserializeTCompactProtocol(this);
  }

  /** Passes over the next field, which is a number. */
  skipNumber(): void {
    this.offset++;
    readZigZagBigInt(this);
  }

  /** Reads the next field, a list of structs, and keeps only what `read` makes of each. */
  list<Item>(read: (struct: Parsed, start: number) => Item): Item[] {
    // After the field's header, the upper half of a byte holds the length, or 15 if a longer one follows.
    const short = this.view.getUint8(this.offset + 1) >> 4;
    this.offset += 2;
    const items: Item[] = [];
    for (let left = short < 15 ? short : readVarInt(this); left > 0; left--) {
      const start = this.offset;
      items.push(read(this.struct(), start));
    }
    return items;
  }
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function textOf(bytes: Uint8Array = new Uint8Array()): string {
  return bufferOf(bytes).toString();
}
