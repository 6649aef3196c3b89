import { type Dialect, dialectOf, EXTENSIONS } from './features/detect.js';
import type { InputFormat, Kind, KindEntry, OutputFormat, Writer } from './format.js';
import { TABIX_PRESETS } from '../genome/indexes/columns.js';
import { leadingText } from './stream/lines.js';
import type { ReadKind } from './parquet/reads/table.js';

/** An output of this name is compressed, as BGZF. */
export const GZIP_SUFFIX = /\.b?gz$/i;

function readKind(kind: ReadKind): KindEntry {
  return {
    statistics: async () => (await import('../kinds/reads/statistics.js')).readStatistics(kind === 'pairs' ? [0, 1] : [0]),
    table: async () => (await import('./parquet/reads/table-source.js')).tableSource(kind),
  };
}

export const kinds: Record<Kind, KindEntry> = {
  alignments: {
    mergeHeaders: async () => (await import('../kinds/alignments/merge-headers.js')).mergeAlignmentHeaders,
    statistics: async () => (await import('../kinds/alignments/flagstat.js')).flagstat,
    table: async () => (await import('./parquet/alignments/table-source.js')).alignmentsSource,
    coordinates: async () => (await import('../kinds/alignments/coordinates.js')).alignmentCoordinates,
  },
  variants: {
    mergeHeaders: async () => (await import('../kinds/variants/merge-headers.js')).mergeVariantHeaders,
    coordinates: async () => (await import('../kinds/variants/coordinates.js')).variantCoordinates,
    statistics: async () => (await import('../kinds/variants/statistics.js')).variantStatistics,
    table: async () => (await import('./parquet/variants/table-source.js')).variantsSource,
  },
  reads: readKind('reads'),
  pairs: readKind('pairs'),
  sequences: readKind('sequences'),
  features: {
    mergeHeaders: async () => (await import('../kinds/features/merge-headers.js')).mergeFeatureHeaders,
    table: async () => (await import('./parquet/features/table.js')).featuresSource,
    coordinates: async () => (await import('../kinds/features/coordinates.js')).featureCoordinates,
  },
  kmers: {},
  frequencies: {},
};

function startsWith(magic: string): (head: Buffer) => boolean {
  return (head) => head.toString('latin1', 0, magic.length) === magic;
}

/** A file's name may say which text format it holds, but not if its first line is plainly no text. */
function nameIfText(head: Buffer, name: string): string {
  const [line = ''] = head.toString('latin1').split('\n', 1);
  return /[^\t\r -\xff].*[^\t\r -\xff]/s.test(line) ? '' : name;
}

/** Also one whose tabs have become spaces, so that the SAM reader can say so. */
const SAM_HEADER = /^@([A-Z]{2}\t|(HD|SQ|RG|PG) +([A-Z]{2}:|VN)|CO .*\n@)/;

/** A SAM header starts with "@" too. An empty file has only its name to go by. */
function isFastq(head: Buffer, name: string): boolean {
  const text = leadingText(head);
  if (!text) return /\.f(ast)?q(\.\w+)?$/i.test(name);
  return (text.startsWith('@') && !SAM_HEADER.test(text)) || /^@.*\r?\n[^\t\n]*\n\+/.test(text);
}

function isFasta(head: Buffer, name: string): boolean {
  const text = leadingText(head);
  return text ? text.startsWith('>') : /\.f(a|asta|na|aa)(\.\w+)?$/i.test(name);
}

/** A header line, or a line with the numbers of a read where they belong. Else only the name can tell. */
function isSam(head: Buffer, name: string): boolean {
  const text = leadingText(head);
  const read = /^[^\t\n]+\t\d+\t[^\t\n]+\t\d+\t\d+\t(\*\t|\d+[MIDNSHP=X])/;
  return (
    SAM_HEADER.test(text) || read.test(text) || (/\.sam(\.\w+)?$/i.test(nameIfText(head, name)) && /^$|\t/.test(text))
  );
}

const readsTable = (kind: ReadKind) => async (): Promise<Writer> =>
  (await import('./parquet/reads/table.js')).tableWriter(kind);
const fastaWriter = async (): Promise<Writer> => (await import('./fasta/writer.js')).fastaWriter;
const fastqWriter = async (): Promise<Writer> => (await import('./fastq/writer.js')).fastqWriter;

function featureInput(dialect: Dialect): InputFormat {
  return {
    recognises: (head, name) => dialectOf(head, nameIfText(head, name)) === dialect,
    load: async () => (await import('./features/reader.js')).featureReader(dialect),
    tabix: TABIX_PRESETS[dialect === 'gff3' || dialect === 'gtf' ? 'gff' : 'bed'],
    indexes: ['.csi', '.tbi'],
  };
}

function featureOutput(dialect: Dialect): OutputFormat {
  const features = async (): Promise<Writer> => (await import('./features/writer.js')).featureWriter(dialect);
  return { extensions: EXTENSIONS[dialect], writers: { features } };
}

/** The first format that recognises a file reads it. */
export const inputFormats: Record<string, InputFormat> = {
  bam: {
    recognises: startsWith('BAM\x01'),
    indexes: ['.csi', '.bai'],
    load: async () => (await import('./bam/reader.js')).bamReader,
  },
  bcf: {
    recognises: startsWith('BCF'),
    indexes: ['.csi'],
    load: async () => (await import('./bcf/reader.js')).bcfReader,
  },
  jsonl: {
    recognises: (head) => /^\s*\{\s*"/.test(leadingText(head)),
    load: async () => (await import('./jsonl/reader.js')).jsonlReader,
  },
  cram: {
    recognises: (head) => startsWith('CRAM')(head) && head[4]! < 9,
    indexes: ['.crai'],
    load: async () => (await import('./cram/reader.js')).cramReader,
  },
  parquet: { recognises: startsWith('PAR1'), load: async () => (await import('./parquet/reader.js')).parquetReader },
  fasta: {
    recognises: isFasta,
    load: async () => (await import('./fasta/reader.js')).fastaReader,
    survey: async () => (await import('./fasta/survey.js')).fastaSurvey,
  },
  fastq: { recognises: isFastq, load: async () => (await import('./fastq/reader.js')).fastqReader },
  sam: {
    recognises: isSam,
    load: async () => (await import('./sam/reader.js')).samReader,
    tabix: TABIX_PRESETS.sam,
    indexes: ['.csi', '.bai', '.tbi'],
  },
  vcf: {
    recognises: (head) => /^(##fileformat=|#CHROM\s)|^##.*\n(#CHROM\s|##(INFO|FORMAT)=<)/s.test(leadingText(head)),
    load: async () => (await import('./vcf/reader.js')).vcfReader,
    tabix: TABIX_PRESETS.vcf,
    indexes: ['.csi', '.tbi'],
  },
  // Last, because little marks a BED.
  bed: featureInput('bed'),
  narrowpeak: featureInput('narrowpeak'),
  gff3: featureInput('gff3'),
  gtf: featureInput('gtf'),
};

export const outputFormats: Record<string, OutputFormat> = {
  parquet: {
    extensions: ['.parquet', '.pq'],
    writers: {
      alignments: async () => (await import('./parquet/alignments/table.js')).alignmentsWriter,
      variants: async () => (await import('./parquet/variants/table.js')).variantsWriter,
      features: async () => (await import('./parquet/features/table.js')).featuresWriter,
      reads: readsTable('reads'),
      pairs: readsTable('pairs'),
      sequences: readsTable('sequences'),
      kmers: async () => (await import('./parquet/kmers/table.js')).kmersWriter,
    },
  },
  bam: { extensions: ['.bam'], writers: { alignments: async () => (await import('./bam/writer.js')).bamWriter } },
  sam: { extensions: ['.sam'], writers: { alignments: async () => (await import('./sam/writer.js')).samWriter } },
  fasta: {
    extensions: ['.fasta', '.fa', '.fna', '.faa'],
    writers: {
      alignments: async () => (await import('./fastq/of-alignments.js')).asFasta,
      reads: fastaWriter,
      pairs: fastaWriter,
      sequences: fastaWriter,
    },
  },
  fastq: {
    extensions: ['.fastq', '.fq'],
    writers: {
      alignments: async () => (await import('./fastq/of-alignments.js')).asFastq,
      reads: fastqWriter,
      pairs: fastqWriter,
    },
  },
  vcf: { extensions: ['.vcf'], writers: { variants: async () => (await import('./vcf/writer.js')).vcfWriter } },
  jsonl: {
    extensions: ['.jsonl', '.ndjson'],
    writers: { variants: async () => (await import('./jsonl/writer.js')).jsonlWriter },
  },
  csv: {
    extensions: ['.csv'],
    writers: { frequencies: async () => (await import('../kinds/variants/frequencies.js')).frequenciesWriter },
  },
  bed: featureOutput('bed'),
  narrowpeak: featureOutput('narrowpeak'),
  gff3: featureOutput('gff3'),
  gtf: featureOutput('gtf'),
  tsv: { extensions: ['.tsv'], writers: { kmers: async () => (await import('./tsv/writer.js')).kmersTextWriter } },
};
