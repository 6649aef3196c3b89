import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';

/** A Thrift struct by field id. A number is an i32 and a bigint an i64. */
export type Struct = Record<`field_${number}`, unknown>;

/** Parquet's `Encoding` enum. PLAIN_DICTIONARY is the older name, which every reader knows. */
export const Encoding = { plain: 0, dictionary: 2, rle: 3 } as const;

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
  return pageHeader(0, bytes, { field_5: dataPage });
}

export function dictionaryPageHeader(bytes: PageBytes, entries: number): Uint8Array {
  const dictionaryPage = { field_1: entries, field_2: Encoding.dictionary };
  return pageHeader(2, bytes, { field_7: dictionaryPage });
}

const NEXT_FIELD = 0x10;
const LIST = 9;
const LONG_LIST_OF_STRUCTS = 0xfc;

/**
 * Serializes a struct with one list of structs that are serialized already, so that a large footer
 * never exists as objects. The list's id must be one above the last of `before` and one below the first of `after`.
 */
export function serializeAround(before: Struct, list: readonly Uint8Array[], after: Struct): Buffer {
  const listHeader = new ByteWriter(16);
  listHeader.appendUint8(NEXT_FIELD | LIST);
  listHeader.appendUint8(LONG_LIST_OF_STRUCTS);
  listHeader.appendVarInt(list.length);
  const tail = serialize(after);
  tail[0] = NEXT_FIELD | (tail[0]! & 0x0f);
  return Buffer.concat([serialize(before).subarray(0, -1), listHeader.getBytes(), ...list, tail]);
}
