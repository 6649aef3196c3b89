// Avro's container files. They are small, so each is read and written at once, without avsc's streams.
import { randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import avro from 'avsc';
import { ascending } from '../base/collections.js';

const MAGIC = Buffer.from('Obj\x01');
const SYNC_SIZE = 16;

/** A number where that holds it. Other engines' snapshot ids need all 64 bits. */
export type Long = number | bigint;

const long = avro.types.LongType.__with({
  fromBuffer(bytes: Buffer): Long {
    const value = bytes.readInt32LE(4) * 2 ** 32 + bytes.readUInt32LE(0);
    return Number.isSafeInteger(value) ? value : bytes.readBigInt64LE();
  },
  toBuffer(value: Long) {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigInt64LE(BigInt(value));
    return bytes;
  },
  fromJSON: Number,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint' || Number.isInteger(value),
  compare: ascending,
});

const types = new Map<string, avro.Type>();

function typeOf(schema: string): avro.Type {
  if (!types.has(schema)) types.set(schema, avro.Type.forSchema(JSON.parse(schema), { registry: { long } }));
  return types.get(schema)!;
}

const METADATA = '{"type":"map","values":"bytes"}';
const BYTES = '"bytes"';
const COUNT = '"int"';

export function encodeAvro(schema: object, metadata: Record<string, string>, records: readonly object[]): Buffer {
  const text = JSON.stringify(schema);
  const all = Object.entries({ ...metadata, 'avro.schema': text, 'avro.codec': 'deflate' });
  const sync = randomBytes(SYNC_SIZE);
  const head = typeOf(METADATA).toBuffer(Object.fromEntries(all.map(([key, value]) => [key, Buffer.from(value)])));
  const type = typeOf(text);
  const stored = deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))), { level: 1 });
  const block =
    records.length > 0 ? [typeOf(COUNT).toBuffer(records.length), typeOf(BYTES).toBuffer(stored), sync] : [];
  return Buffer.concat([MAGIC, head, sync, ...block]);
}

function readerOf(bytes: Buffer): { isDone(): boolean; take<Value>(type: avro.Type, skipped?: number): Value } {
  let at = 0;
  return {
    isDone: () => at >= bytes.length,
    take(type, skipped = 0) {
      const { value, offset } = type.decode(bytes, at);
      if (offset < 0) throw new Error('it was cut short');
      at = offset + skipped;
      return value;
    },
  };
}

export function decodeAvro<Item>(bytes: Buffer): Item[] {
  if (!bytes.subarray(0, MAGIC.length).equals(MAGIC)) throw new Error('it is no Avro file');
  const file = readerOf(bytes.subarray(MAGIC.length));
  const metadata = file.take<Record<string, Buffer>>(typeOf(METADATA), SYNC_SIZE);
  const codec = String(metadata['avro.codec'] ?? 'null');
  if (codec !== 'null' && codec !== 'deflate') throw new Error(`it is compressed with ${codec}, and not with deflate`);
  const type = typeOf(String(metadata['avro.schema']));
  const items: Item[] = [];
  while (!file.isDone()) {
    const count = file.take<number>(typeOf(COUNT));
    const stored = file.take<Buffer>(typeOf(BYTES), SYNC_SIZE);
    const block = readerOf(codec === 'null' ? stored : inflateRawSync(stored));
    for (let i = 0; i < count; i++) items.push(block.take(type));
  }
  return items;
}
