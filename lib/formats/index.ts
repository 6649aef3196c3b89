// Every format, with its traits. Nothing else lists formats by name.
import { TABIX_PRESETS } from '../genome/indexes/columns.js';
import type { Dialect } from '../kinds/features/feature.js';
import { dialectOf, EXTENSIONS } from './features/detect.js';
import type { Format, Indexer, Writer, WriterEntry } from './format.js';
import { isFasta, isFastq, isJsonl, isSam, isVcf, nameIfText, startsWith } from './recognisers.js';
import { tableWriters } from './tables.js';

const fastaWriter = {
  changes: ['qualities'],
  load: async (): Promise<Writer> => (await import('./fasta/writer.js')).fastaWriter,
};
const fastqWriter = { load: async (): Promise<Writer> => (await import('./fastq/writer.js')).fastqWriter };

/** Of the writers that make reads of alignments. */
const AS_READS: Omit<WriterEntry, 'load'> = {
  makesReads: true,
  obeys: ['tags'],
  spares({ tags = [] }) {
    if (tags.length === 0) return { needs: ['qname', 'flag', 'seq', 'qual'] };
    return tags.some((tag) => /^(MD|NM)/.test(tag)) ? {} : { md: false };
  },
};

const binnedIndexer = async (): Promise<Indexer> => (await import('./stream/indexer.js')).binnedIndexer;

function featureFormat(dialect: Dialect): Format {
  return {
    kinds: ['features'],
    extensions: EXTENSIONS[dialect],
    indexes: ['.csi', '.tbi'],
    tabix: TABIX_PRESETS[dialect === 'gff3' || dialect === 'gtf' ? 'gff' : 'bed'],
    isPiped: true,
    needsHeader: false,
    spells: (_kind, header) => startsWith(`${dialect}\n`)(header),
    reader: {
      recognises: (head, name) => dialectOf(head, nameIfText(head, name)) === dialect,
      isVague: true,
      load: async () => (await import('./features/reader.js')).featureReader(dialect),
      indexer: binnedIndexer,
    },
    writers: { features: { load: async () => (await import('./features/writer.js')).featureWriter(dialect) } },
  };
}

function delimitedFormat(extension: string, separator: string, own: Format['writers'] = {}): Format {
  const tables = tableWriters(async (layout) =>
    (await import('./delimited/writer.js')).delimitedWriter(layout, separator),
  );
  return {
    kinds: [],
    extensions: [extension],
    indexes: [],
    isPiped: false,
    isDelimited: true,
    needsHeader: false,
    writers: { ...tables, ...own },
  };
}

/** The first format that recognises a file reads it. */
export const formats: Record<string, Format> = {
  parquet: {
    kinds: ['alignments', 'variants', 'reads', 'pairs', 'sequences', 'features'],
    extensions: ['.parquet', '.pq'],
    indexes: [],
    isPiped: false,
    needsHeader: true,
    isTable: true,
    reader: {
      recognises: startsWith('PAR1'),
      needsEnd: true,
      load: async () => (await import('./parquet/reader.js')).parquetReader,
    },
    writers: tableWriters(async (layout) => (await import('./parquet/writer.js')).parquetWriter(layout)),
  },
  bam: {
    kinds: ['alignments'],
    extensions: ['.bam'],
    indexes: ['.csi', '.bai'],
    isPiped: true,
    needsHeader: true,
    asText: 'sam',
    reader: {
      recognises: startsWith('BAM\x01'),
      obeys: ['readsToCheck', 'maxReadSize'],
      load: async () => (await import('./bam/reader.js')).bamReader,
      indexer: binnedIndexer,
    },
    writers: { alignments: { load: async () => (await import('./bam/writer.js')).bamWriter } },
  },
  cram: {
    kinds: ['alignments'],
    extensions: ['.cram'],
    indexes: ['.crai'],
    isPiped: true,
    needsHeader: true,
    asText: 'sam',
    writtenAs: 'bam',
    reader: {
      // The major version follows. It is no letter or tab, as it would be in a text that starts with CRAM.
      recognises: (head) => startsWith('CRAM')(head) && head[4]! < 9,
      needsEnd: true,
      obeys: ['reference', 'md'],
      load: async () => (await import('./cram/reader.js')).cramReader,
      indexer: async () => (await import('./cram/indexer.js')).craiIndexer,
    },
    writers: {
      alignments: {
        obeys: ['reference', 'noReference'],
        load: async () => (await import('./cram/writer.js')).cramWriter,
      },
    },
  },
  bcf: {
    kinds: ['variants'],
    extensions: ['.bcf'],
    indexes: ['.csi'],
    isPiped: true,
    needsHeader: true,
    asText: 'vcf',
    writtenAs: 'vcf',
    mayRewrite: true,
    reader: {
      recognises: startsWith('BCF'),
      load: async () => (await import('./bcf/reader.js')).bcfReader,
      indexer: binnedIndexer,
    },
    writers: { variants: { load: async () => (await import('./bcf/writer.js')).bcfWriter } },
  },
  jsonl: {
    kinds: ['variants'],
    extensions: ['.jsonl', '.ndjson'],
    indexes: [],
    isPiped: false,
    needsHeader: true,
    reader: { recognises: isJsonl, load: async () => (await import('./jsonl/reader.js')).jsonlReader },
    writers: {
      variants: { obeys: ['layout', 'strict'], load: async () => (await import('./jsonl/writer.js')).jsonlWriter },
    },
  },
  fastq: {
    kinds: ['reads'],
    extensions: ['.fastq', '.fq'],
    indexes: [],
    isPiped: true,
    needsHeader: false,
    reader: { recognises: isFastq, load: async () => (await import('./fastq/reader.js')).fastqReader },
    writers: {
      alignments: { ...AS_READS, load: async () => (await import('./fastq/of-alignments.js')).asFastq },
      reads: fastqWriter,
      pairs: fastqWriter,
    },
  },
  fasta: {
    kinds: ['sequences'],
    extensions: ['.fasta', '.fa', '.fna', '.faa'],
    indexes: [],
    isPiped: true,
    needsHeader: false,
    reader: {
      recognises: isFasta,
      obeys: ['chunkLength'],
      load: async () => (await import('./fasta/reader.js')).fastaReader,
      survey: async () => (await import('./fasta/survey.js')).fastaSurvey,
      indexer: async () => (await import('./fasta/indexer.js')).faiIndexer,
    },
    writers: {
      alignments: { ...AS_READS, load: async () => (await import('./fastq/of-alignments.js')).asFasta },
      reads: fastaWriter,
      pairs: fastaWriter,
      sequences: fastaWriter,
    },
  },
  sam: {
    kinds: ['alignments'],
    extensions: ['.sam'],
    indexes: ['.csi', '.bai', '.tbi'],
    tabix: TABIX_PRESETS.sam,
    isPiped: true,
    needsHeader: false,
    reader: {
      recognises: isSam,
      load: async () => (await import('./sam/reader.js')).samReader,
      indexer: binnedIndexer,
    },
    writers: {
      alignments: { changes: ['last digits of floats'], load: async () => (await import('./sam/writer.js')).samWriter },
    },
  },
  vcf: {
    kinds: ['variants'],
    extensions: ['.vcf'],
    indexes: ['.csi', '.tbi'],
    tabix: TABIX_PRESETS.vcf,
    isPiped: true,
    needsHeader: true,
    reader: {
      recognises: isVcf,
      load: async () => (await import('./vcf/reader.js')).vcfReader,
      indexer: binnedIndexer,
    },
    writers: { variants: { load: async () => (await import('./vcf/writer.js')).vcfWriter } },
  },
  // After the others, because little marks a BED.
  bed: featureFormat('bed'),
  narrowpeak: featureFormat('narrowpeak'),
  gff3: featureFormat('gff3'),
  gtf: featureFormat('gtf'),
  csv: delimitedFormat('.csv', ','),
  tsv: delimitedFormat('.tsv', '\t', {
    kmers: { load: async () => (await import('./delimited/kmers.js')).kmersTextWriter },
  }),
};

function namesOf(hasTrait: (format: Format) => unknown): string[] {
  return Object.keys(formats).filter((name) => hasTrait(formats[name]!));
}

const isWritten = ({ writers }: Format): boolean => Object.keys(writers).length > 0;

export const READ_FORMATS = namesOf(({ reader }) => reader);
export const WRITTEN_FORMATS = namesOf(isWritten);
/** What a piped command may print. */
export const PRINTED_FORMATS = namesOf(({ isPiped }) => isPiped);
/** What a piped command can be fed. */
export const FED_FORMATS = namesOf((format) => format.isPiped && !format.writtenAs);
/** That of datasets. */
export const TABLE_FORMAT = namesOf(({ isTable }) => isTable)[0]!;
