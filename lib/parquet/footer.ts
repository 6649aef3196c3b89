// What the writer and the readers of a footer share. Enum values are those of parquet.thrift.
import { MIB } from '../base/sizes.js';
import type { Compression } from '../codecs/page-compression.js';

/** A file starts and ends with it. */
export const MAGIC = Buffer.from('PAR1');
/** Most readers refuse a much larger footer. */
export const LARGEST_FOOTER = 64 * MIB;

export const PHYSICAL_TYPES = { boolean: 0, int32: 1, int64: 2, float: 4, double: 5, text: 6 };
export const CODECS: Record<Compression, number> = { none: 0, snappy: 1, gzip: 2, zstd: 6 };
