import type { InputFormat, Kind, KindEntry, OutputFormat } from './format.js';
import { leadingText } from './lines.js';

/** An output of this name is compressed, as BGZF. */
export const GZIP_SUFFIX = /\.b?gz$/i;

export const kinds: Record<Kind, KindEntry> = {
  alignments: {},
  variants: {},
};

function startsWith(magic: string): (head: Buffer) => boolean {
  return (head) => head.toString('latin1', 0, magic.length) === magic;
}

/** The first format that recognises a file reads it. */
export const inputFormats: Record<string, InputFormat> = {
  bam: { recognises: startsWith('BAM\x01'), load: async () => (await import('./bam/reader.js')).bamReader },
  vcf: {
    recognises: (head) => /^(##fileformat=|#CHROM\s)|^##.*\n(#CHROM\s|##(INFO|FORMAT)=<)/s.test(leadingText(head)),
    load: async () => (await import('./vcf/reader.js')).vcfReader,
  },
};

export const outputFormats: Record<string, OutputFormat> = {
  parquet: {
    extensions: ['.parquet', '.pq'],
    writers: { alignments: async () => (await import('./alignments/table.js')).alignmentsWriter },
  },
  bam: { extensions: ['.bam'], writers: { alignments: async () => (await import('./bam/writer.js')).bamWriter } },
  sam: { extensions: ['.sam'], writers: { alignments: async () => (await import('./sam/writer.js')).samWriter } },
  vcf: { extensions: ['.vcf'], writers: { variants: async () => (await import('./vcf/writer.js')).vcfWriter } },
};
