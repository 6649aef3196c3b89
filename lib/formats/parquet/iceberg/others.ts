// Alignments, reads and features in a table. Each has the layout of its own files.
import { buildHeader } from '../../../kinds/alignments/header-text.js';
import { parseHeader as parseAlignmentsHeader } from '../../../kinds/alignments/header.js';
import { type Dialect, parseHeader as parseFeatureHeader, spellHeader } from '../../../kinds/features/feature.js';
import type { Field } from '../../../parquet/schema.js';
import type { Target } from '../../format.js';
import { TAG } from '../../options.js';
import { fromStoredContigs, toStoredContigs } from '../alignments/stored-contigs.js';
import { alignmentsSource } from '../alignments/table-source.js';
import { alignmentsLayout, fieldsWith, type TagColumn } from '../alignments/table.js';
import { featuresLayout, featuresSource } from '../features/table.js';
import type { TableLayout } from '../layout.js';
import { tableSource } from '../reads/table-source.js';
import { FIELDS, type ReadKind, readsLayout } from '../reads/table.js';
import type { InTable, Shredding, TableColumns } from './in-table.js';

function shreddingBy<Setup>(layout: TableLayout<Setup>, target: Target, setup: Setup, fields: Field[]): Shredding {
  return { fields, rowsPerRecord: 1, open: (...writer) => layout.shredder(target, setup, ...writer) };
}

function withTags(tags: Field[]): Field[] {
  return fieldsWith([]).map((field) => (field.name === 'tags' ? { ...field, type: { struct: tags } } : field));
}

/** Every source fills all the table's tags, since any record may have any tag. */
function tagsIn(table: TableColumns): { tags: TagColumn[]; fields: Field[] } {
  const members = table.membersOf('tags').filter(({ doc = '' }) => doc.includes(':') && TAG.test(doc));
  const tags = members.map(({ name, doc }) => ({ column: name, name: doc!.slice(0, 2), type: doc!.slice(3) }));
  return { tags, fields: table.placed(withTags(members)) };
}

export const alignmentsInTable: InTable = {
  contigColumn: 'rname',

  async wants(target, preview) {
    const tags = await alignmentsLayout.prepare(target, preview);
    const own = fieldsWith(tags.map((tag) => ({ ...tag, column: tag.name }))).find(({ name }) => name === 'tags')!;
    const { struct } = own.type as { struct: Field[] };
    return withTags(struct.map((member, i) => ({ ...member, doc: `${member.name}:${tags[i]!.type}` })));
  },

  shredding(target, table) {
    const { tags, fields } = tagsIn(table);
    return shreddingBy(alignmentsLayout, target, tags, fields);
  },

  assembler(header, table, file) {
    const { tags, fields } = tagsIn(table);
    return { ...alignmentsSource.assembler(header, tags, file), fields };
  },

  headers: {
    store: (header) => ({ header: parseAlignmentsHeader(header).text, details: toStoredContigs(header) }),
    restore: ({ header, details }) => buildHeader(header, fromStoredContigs(String(details))),
  },
};

/** The table's own `source` names the file. */
function featureFields(fields: readonly Field[]): Field[] {
  return fields.map((field) => (field.name === 'source' ? { ...field, name: 'feature_source' } : field));
}

const featuresWant = (target: Target): Field[] => featureFields(featuresLayout.table(target, null).fields);

export const featuresInTable: InTable = {
  contigColumn: 'chrom',
  wants: async (target) => featuresWant(target),
  shredding: (target, table) => shreddingBy(featuresLayout, target, null, table.placed(featuresWant(target))),

  assembler(header, table, file) {
    const assembler = featuresSource.assembler(header, parseFeatureHeader(header).dialect, file);
    return { ...assembler, fields: table.placed(featureFields(assembler.fields)) };
  },

  headers: {
    store(header) {
      const { dialect, text } = parseFeatureHeader(header);
      return { header: Buffer.from(text, 'latin1'), details: Buffer.from(dialect) };
    },
    restore: ({ header, details }) => spellHeader(String(details) as Dialect, header),
  },
};

/** Sources may differ in the blank after a name, so in a table it is always this one, and a tab stays in the name. */
const SEPARATOR = ' ';

export function readsInTable(kind: ReadKind): InTable {
  const assembler: InTable['assembler'] = (header, table, file) => ({
    ...tableSource(kind).assembler(header, SEPARATOR, file),
    fields: table.placed(FIELDS[kind]),
  });
  return {
    wants: async () => FIELDS[kind],
    shredding: (target, table) => shreddingBy(readsLayout(kind), target, SEPARATOR, table.placed(FIELDS[kind])),
    // A long sequence is several rows, and a table keeps no order of its rows.
    assembler: kind === 'sequences' ? undefined : assembler,
  };
}
