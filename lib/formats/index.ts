import type { InputFormat, Kind, KindEntry, OutputFormat } from './format.js';

/** An output of this name is compressed, as BGZF. */
export const GZIP_SUFFIX = /\.b?gz$/i;

export const kinds: Record<Kind, KindEntry> = {
  alignments: {},
};

function startsWith(magic: string): (head: Buffer) => boolean {
  return (head) => head.toString('latin1', 0, magic.length) === magic;
}

/** The first format that recognises a file reads it. */
export const inputFormats: Record<string, InputFormat> = {
  bam: { recognises: startsWith('BAM\x01'), load: async () => (await import('./bam/reader.js')).bamReader },
};

export const outputFormats: Record<string, OutputFormat> = {
  parquet: {
    extensions: ['.parquet', '.pq'],
    writers: { alignments: async () => (await import('./alignments/table.js')).alignmentsWriter },
  },
  bam: { extensions: ['.bam'], writers: { alignments: async () => (await import('./bam/writer.js')).bamWriter } },
  sam: { extensions: ['.sam'], writers: { alignments: async () => (await import('./sam/writer.js')).samWriter } },
};
