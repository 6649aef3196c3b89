// The footer's key-value metadata. The header of a million contigs is more than a footer may hold,
// so in such a file each long value is stored gzipped and in base64, under its key plus `.gz`.
import { gunzipSync, gzipSync } from 'node:zlib';
import { SeqshardError } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { MIB } from '../base/sizes.js';
import type { Table } from './schema.js';

type Metadata = Table['metadata'];

export const VERSION_KEY = 'seqshard.version';
/** A file gets the lowest that describes it, so that older releases read all that they can. */
export const VERSIONS = { plain: '1', packed: '2' };
const PACKED = '.gz';
const LONG_VALUE = MIB;

export function sizeOfMetadata(metadata: Metadata): number {
  return Object.values(metadata).reduce((sum, value) => sum + Buffer.byteLength(value), 0);
}

function packed(metadata: Metadata): Metadata {
  const entries = Object.entries(metadata).map(([key, value]): [string, string | Buffer] =>
    value.length < LONG_VALUE ? [key, value] : [key + PACKED, gzipSync(value, { level: 1 }).toString('base64')],
  );
  return { [VERSION_KEY]: VERSIONS.packed, ...Object.fromEntries(entries) };
}

/** As a footer stores it: packed only if it would take more than `room` bytes. */
export function storedMetadata(metadata: Metadata, room: number): Metadata {
  return sizeOfMetadata(metadata) <= room ? { [VERSION_KEY]: VERSIONS.plain, ...metadata } : packed(metadata);
}

/** `longest` is how many bytes a packed value may have. */
export function unpackedMetadata(stored: Record<string, string>, longest: number, file: string): typeof stored {
  function unpack(value: string): string {
    try {
      return gunzipSync(Buffer.from(value, 'base64'), { maxOutputLength: longest }).toString();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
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
