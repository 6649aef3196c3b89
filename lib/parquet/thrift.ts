import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';

/** A Thrift struct by field id. A number is an i32 and a bigint an i64. */
export type Struct = Record<`field_${number}`, unknown>;

/** Parquet's `Encoding` enum. PLAIN_DICTIONARY is the older name, which every reader knows. */
export const Encoding = { plain: 0, dictionary: 2, rle: 3 } as const;
const PageType = { data: 0, dictionary: 2 };

export function serialize(struct: Struct): Uint8Array {
  const writer = new ByteWriter(64);
  serializeTCompactProtocol(writer, struct);
  return writer.getBytes();
}

/** What every page's header says of its bytes. The CRC-32 is that of the stored ones. */
export interface PageBytes {
  plainSize: number;
  storedSize: number;
  crc: number;
}

function pageHeader(type: number, { plainSize, storedSize, crc }: PageBytes, rest: Struct): Uint8Array {
  return serialize({ field_1: type, field_2: plainSize, field_3: storedSize, field_4: crc | 0, ...rest });
}

export function dataPageHeader(bytes: PageBytes, entries: number, encoding: number): Uint8Array {
  const dataPage = { field_1: entries, field_2: encoding, field_3: Encoding.rle, field_4: Encoding.rle };
  return pageHeader(PageType.data, bytes, { field_5: dataPage });
}

export function dictionaryPageHeader(bytes: PageBytes, entries: number): Uint8Array {
  const dictionaryPage = { field_1: entries, field_2: Encoding.dictionary };
  return pageHeader(PageType.dictionary, bytes, { field_7: dictionaryPage });
}

// In the compact protocol a field starts with one byte: by how much its id exceeds the last one, and then its type.
const NEXT_FIELD = 0x10;
const LIST = 9;
const LONG_LIST_OF_STRUCTS = 0xfc;
const BINARY = 8;

/** A field's type and the length of its value. Its id is one above that of the field before it. */
function fieldStart(length: number, ...types: number[]): Uint8Array {
  const writer = new ByteWriter(16);
  for (const type of types) writer.appendUint8(type);
  writer.appendVarInt(length);
  return writer.getBytes();
}

/** A struct of texts with the ids 1, 2 and so on, in pieces, so that a long text is copied only once. */
export function serializeTexts(texts: readonly (string | Buffer)[]): Uint8Array[] {
  const fields = texts.map((text) => (typeof text === 'string' ? Buffer.from(text) : text));
  return [...fields.flatMap((bytes) => [fieldStart(bytes.length, NEXT_FIELD | BINARY), bytes]), Uint8Array.of(0)];
}

/**
 * Serializes a struct with lists of structs that are serialized already, so that a large footer never exists
 * as objects. The lists' ids must fill the gap between the last of `before` and the first of `after`.
 */
export function serializeAround(before: Struct, lists: readonly Uint8Array[][][], after: Struct): Uint8Array[] {
  const middle = lists.flatMap((list) => [
    fieldStart(list.length, NEXT_FIELD | LIST, LONG_LIST_OF_STRUCTS),
    ...list.flat(),
  ]);
  const tail = serialize(after);
  // Its first field now follows the last list. And `before` loses the zero that ends a struct.
  tail[0] = NEXT_FIELD | (tail[0]! & 0x0f);
  return [serialize(before).subarray(0, -1), ...middle, tail];
}
