// Alignments in a table, with the columns of their own files.
import { buildHeader } from '../../../kinds/alignments/header-text.js';
import { parseHeader } from '../../../kinds/alignments/header.js';
import type { Field } from '../../../parquet/schema.js';
import { TAG } from '../../options.js';
import { fromStoredContigs, toStoredContigs } from '../alignments/stored-contigs.js';
import { alignmentsSource } from '../alignments/table-source.js';
import { alignmentsLayout, fieldsWith, type TagColumn } from '../alignments/table.js';
import { type InTable, shreddingBy, type TableColumns } from './in-table.js';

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
    store: (header) => ({ header: parseHeader(header).text, details: toStoredContigs(header) }),
    restore: ({ header, details }) => buildHeader(header, fromStoredContigs(String(details))),
  },
};
