// The footer's key-value metadata. The header of a million contigs is more than a footer may hold,
// so in such a file each long value is stored gzipped and in base64, under its key plus `.gz`.
import { gunzipSync, gzipSync } from 'node:zlib';
import { sum } from '../base/collections.js';
import { SeqshardError } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { KIB, MIB } from '../base/sizes.js';
import type { Table } from './schema.js';

type Metadata = Table['metadata'];

/** What the rows are, such as `variants`. */
export const KIND_KEY = 'seqshard.kind';
/** The text of the records' header. */
export const HEADER_KEY = 'seqshard.header';
export const VERSION_KEY = 'seqshard.version';
/** Version 1 has no page index, no packed values, no --columns and no --split-info. */
export const VERSION = '2';
export const READ_VERSIONS = ['1', VERSION];
const PACKED = '.gz';
const LONG_VALUE = MIB;

export function sizeOfMetadata(metadata: Metadata): number {
  return sum(Object.values(metadata), (value) => Buffer.byteLength(value));
}

function packed(metadata: Metadata): Metadata {
  const entries = Object.entries(metadata).map(([key, value]): [string, string | Buffer] =>
    value.length < LONG_VALUE ? [key, value] : [key + PACKED, gzipSync(value, { level: 1 }).toString('base64')],
  );
  return Object.fromEntries(entries);
}

/** As a footer stores it: packed only if it would take more than `room` bytes. */
export function storedMetadata(metadata: Metadata, room: number): Metadata {
  return { [VERSION_KEY]: VERSION, ...(sizeOfMetadata(metadata) <= room ? metadata : packed(metadata)) };
}

/** `longest` is how many bytes a packed value may have. */
export function unpackedMetadata(stored: Record<string, string>, longest: number, file: string): typeof stored {
  function unpack(value: string): string {
    try {
      const gzip = Buffer.from(value, 'base64');
      // Gzip ends with its plain size. Inflating into one chunk of that size spares the copy that would join many.
      const chunkSize = Math.min(gzip.readUInt32LE(Math.max(0, gzip.length - 4)), longest) + KIB;
      return gunzipSync(gzip, { maxOutputLength: longest, chunkSize }).toString();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_BUFFER_TOO_LARGE') throw error;
      const message = `the header takes more than ${grouped(longest)} bytes. Unless the file is damaged, raise --max-record-size.`;
      throw new SeqshardError('too-large', message, { file });
    }
  }
  return Object.fromEntries(
    Object.entries(stored).map(([key, value]) =>
      key.endsWith(PACKED) ? [key.slice(0, -PACKED.length), unpack(value)] : [key, value],
    ),
  );
}
