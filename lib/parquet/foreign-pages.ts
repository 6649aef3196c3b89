// Other programs' pages, in any encoding. hyparquet decodes them, and this spells the result as our cursors read it.
import { crc32 } from 'node:zlib';
import { parquetHeader } from 'hyparquet/src/column.js';
import { ParquetTypes } from 'hyparquet/src/constants.js';
import { readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { Damage, type DecodedPage, type Pages } from './column-chunk.js';
import type { Decompress } from '../codecs/page-decompression.js';
import type { Leaf, LeafColumn } from './schema.js';
import { ThriftReader } from './thrift-reader.js';

export interface StoredLeaf {
  /** With the parts of a list named as ours are. */
  path: string[];
  id?: number;
  physical: number;
  /** Of the leaf and all its parents, outermost first. */
  repetitions: ('REQUIRED' | 'OPTIONAL' | 'REPEATED')[];
}

/** Our definition level for each of the file's. Ours count only lists, each of which may be null or empty. */
function definitionsOf({ repetitions }: StoredLeaf): number[] {
  const steps = repetitions.filter((repetition) => repetition !== 'REQUIRED');
  return Array.from({ length: steps.length + 1 }, (_, level) => {
    const lists = steps.slice(0, level).filter((step) => step === 'REPEATED').length;
    return 2 * lists + Number(steps[level] !== 'OPTIONAL');
  });
}

const ARRAYS = { boolean: Uint8Array, int32: Int32Array, float: Float32Array, double: Float64Array };

function plainOf(type: Leaf, values: ArrayLike<unknown>): Uint8Array {
  if (type === 'int64') return new Uint8Array(BigInt64Array.from(values as ArrayLike<number>, BigInt).buffer);
  if (type !== 'text') return new Uint8Array(new ARRAYS[type](values as ArrayLike<number>).buffer);
  const texts = values as Uint8Array[];
  const plain = Buffer.allocUnsafe(texts.reduce((size, { length }) => size + 4 + length, 0));
  let at = 0;
  for (const text of texts) {
    plain.set(text, plain.writeUInt32LE(text.length, at));
    at += 4 + text.length;
  }
  return plain;
}

function joined(a: DecodedPage, b: DecodedPage): DecodedPage {
  const both = (part: keyof DecodedPage): Buffer => Buffer.concat([a[part], b[part]]);
  return { definitions: both('definitions'), repetitions: both('repetitions'), values: both('values') };
}

export function foreignPages(
  stored: StoredLeaf,
  leaf: LeafColumn,
  chunk: Buffer,
  decompress: Decompress,
  largestPage: number,
): Pages {
  const ours = definitionsOf(stored);
  const type = ParquetTypes[stored.physical]!;
  const schemaPath = ['REQUIRED', ...stored.repetitions].map((repetition_type) => ({
    element: { repetition_type },
    children: [],
  }));
  const decoder = { type, element: {}, schemaPath, codec: 'UNCOMPRESSED' } as never;
  const reader = new ThriftReader(chunk);
  const damage = (fault: string): Damage => new Damage(`has ${fault} in its column ${stored.path.join('.')}`);
  let dictionary: ArrayLike<unknown> = [];
  let ahead: DecodedPage | undefined;

  async function decode(): Promise<DecodedPage> {
    if (reader.offset >= chunk.length) throw damage('too few rows');
    const header = parquetHeader(reader);
    const { data_page_header: v1, data_page_header_v2: v2, dictionary_page_header: ofDictionary, crc } = header;
    const { num_values: entries, encoding } = (v1 ?? v2 ?? ofDictionary)!;
    if (Math.max(entries, header.uncompressed_page_size) > largestPage)
      throw damage('a page that is too large for --max-record-size');
    if (!(header.compressed_page_size >= 0)) throw damage('a malformed page header');
    const body = chunk.subarray(reader.offset, (reader.offset += header.compressed_page_size));
    if (crc !== undefined && crc >>> 0 !== crc32(body)) throw damage('a page that fails its checksum');
    // A page of version 2 starts with its levels, which are not compressed.
    const levels = v2 ? v2.repetition_levels_byte_length + v2.definition_levels_byte_length : 0;
    const size = header.uncompressed_page_size - levels;
    const isPlain = v2?.is_compressed === false || size === 0;
    const page = isPlain
      ? body
      : Buffer.concat([body.subarray(0, levels), await decompress(body.subarray(levels), size)]);
    if (ofDictionary) {
      dictionary = readPlain(new ThriftReader(page), type, entries, undefined);
      return decode();
    }
    const {
      definitionLevels = [],
      repetitionLevels,
      dataPage,
    } = v1 ? readDataPage(page, v1, decoder) : readDataPageV2(page, header, decoder);
    const values = encoding.endsWith('DICTIONARY') ? Array.from(dataPage as number[], (i) => dictionary[i]) : dataPage;
    const [definitions, repetitions] = [new Uint8Array(entries), new Uint8Array(entries)];
    let present = 0;
    for (let i = 0; i < entries; i++) {
      definitions[i] = ours[definitionLevels[i] ?? 0]!;
      if (definitions[i] === ours.at(-1)) present++;
    }
    if (present !== values.length) throw damage('malformed values');
    repetitions.set(repetitionLevels);
    return { definitions, repetitions, values: plainOf(leaf.type, values) };
  }

  return {
    isDone: () => !ahead && reader.offset >= chunk.length,
    async next() {
      let page = ahead ?? (await decode());
      // Some writers let a row go on in the next page.
      for (ahead = undefined; leaf.depth > 0 && !ahead && reader.offset < chunk.length;) {
        const next = await decode();
        if (next.repetitions[0] === 0) ahead = next;
        else page = joined(page, next);
      }
      return page;
    },
  };
}
