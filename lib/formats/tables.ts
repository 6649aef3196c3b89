// The table of each kind of rows. Parquet, CSV and TSV all write these.
import type { Rows } from '../kinds/kind.js';
import type { Format, Writer, WriterEntry } from './format.js';
import type { TableLayout } from './parquet/layout.js';
import type { ReadKind } from './parquet/reads/table.js';

type TableEntry = Omit<WriterEntry, 'load'> & { load(): Promise<TableLayout> };

const VARIANT_SITE = ['chrom', 'pos', 'end_pos', 'id', 'ref', 'alt', 'qual', 'filter', 'info', 'other_info'];

function outermost(columns: readonly string[]): string[] {
  return columns.map((name) => name.split('.')[0]!.toLowerCase());
}

const readsTable = (kind: ReadKind): TableEntry => ({
  load: async () => (await import('./parquet/reads/table.js')).readsLayout(kind),
});
const resultTable: TableEntry = { load: async () => (await import('./parquet/results.js')).resultLayout };

const TABLES: Record<Rows, TableEntry> = {
  alignments: {
    obeys: ['tags'],
    spares({ columns }) {
      if (!columns) return {};
      const tags = outermost(columns).some((name) => name.endsWith('tags')) ? ['tags', 'other_tags'] : [];
      return { needs: [...outermost(columns), 'flag', 'rname', 'pos', 'cigar', ...tags] };
    },
    load: async () => (await import('./parquet/alignments/table.js')).alignmentsLayout,
  },
  variants: {
    obeys: ['layout', 'strict', 'splitInfo'],
    spares: ({ columns }) =>
      columns && outermost(columns).every((name) => VARIANT_SITE.includes(name)) ? { needs: VARIANT_SITE } : {},
    load: async () => (await import('./parquet/variants/table.js')).variantsLayout,
  },
  features: { load: async () => (await import('./parquet/features/table.js')).featuresLayout },
  reads: readsTable('reads'),
  pairs: readsTable('pairs'),
  sequences: readsTable('sequences'),
  kmers: { load: async () => (await import('./parquet/kmers/table.js')).kmersLayout },
  frequencies: resultTable,
  depths: resultTable,
};

/** The writers of a format that can hold any table. */
export function tableWriters(writerOf: (layout: TableLayout) => Promise<Writer>): Format['writers'] {
  const entries = Object.entries(TABLES).map(([rows, { obeys = [], spares, load }]): [string, WriterEntry] => [
    rows,
    { obeys: ['columns', ...obeys], spares, load: async () => writerOf(await load()) },
  ]);
  return Object.fromEntries(entries);
}
