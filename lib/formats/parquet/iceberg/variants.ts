// Variants in a table: the long layout, with a row for each call. They are read back as calls; see kinds/variants/calls.ts.
import { keyWith } from '../../../base/collections.js';
import { readable } from '../../../base/text.js';
import { type Key, parseHeader, storedName } from '../../../kinds/variants/header.js';
import { holds } from '../../../iceberg/schema.js';
import type { Field, Leaf } from '../../../parquet/schema.js';
import { fromStoredText } from '../../../parquet/stray-bytes.js';
import { columnType, LEAF_TYPES, repeatsOf, rowsPerRecord, schemaOf, type VariantsSchema } from '../variants/schema.js';
import { shredderOf } from '../variants/shredder.js';
import { callsAssembler } from '../variants/table-source.js';
import { variantsLayout } from '../variants/table.js';
import type { InTable, TableColumns } from './in-table.js';

const SECTIONS = { info: 'INFO/', genotypes: 'FORMAT/' };
type Struct = keyof typeof SECTIONS;

function memberFor(struct: Struct, key: Key): Field {
  return { name: key.id, doc: SECTIONS[struct] + storedName(key.id), type: columnType(key) };
}

function keyIn(struct: Struct, { doc, type }: Field): Key {
  const leaf = typeof type === 'string' ? type : (type as { list: Leaf }).list;
  return {
    id: fromStoredText(doc!.slice(SECTIONS[struct].length)).toString('latin1'),
    type: keyWith(LEAF_TYPES, leaf)!,
    isList: leaf !== type,
  };
}

function withMembers(schema: VariantsSchema, membersOf: (struct: Struct, declared: Key[]) => Field[]): Field[] {
  const declared = { info: schema.info, genotypes: schema.format };
  return schema.fields.map((field) => {
    const struct = field.name as Struct;
    return struct in SECTIONS ? { ...field, type: { struct: membersOf(struct, declared[struct]) } } : field;
  });
}

/** The schema with the table's column for each declared key that it `takes`, and no column for the others. */
function inColumns(
  own: VariantsSchema,
  table: TableColumns,
  takes: (column: Field, wanted: Field) => boolean,
): VariantsSchema {
  const members: Record<Struct, Field[]> = { info: [], genotypes: [] };
  const fields = withMembers(own, (struct, declared) => {
    const byDoc = new Map(table.membersOf(struct).map((column) => [column.doc, column]));
    return (members[struct] = declared.flatMap((key) => {
      const wanted = memberFor(struct, key);
      const column = byDoc.get(wanted.doc);
      return column && takes(column, wanted) ? column : [];
    }));
  });
  const keysOf = (struct: Struct): Key[] => members[struct].map((column) => keyIn(struct, column));
  const namesOf = (struct: Struct): string[] => members[struct].map(({ name }) => name);
  const columns = { info: namesOf('info'), format: namesOf('genotypes'), samples: [] };
  return { ...own, fields: table.placed(fields), info: keysOf('info'), format: keysOf('genotypes'), columns };
}

export const variantsInTable: InTable = {
  contigColumn: 'chrom',

  wants: async ({ header }) =>
    withMembers(schemaOf(header, 'long'), (struct, declared) => declared.map((key) => memberFor(struct, key))),

  shredding(target, table) {
    const own = schemaOf(target.header, 'long');
    const schema = inColumns(own, table, holds);
    const long = { ...target, options: { ...target.options, layout: 'long' } } as const;
    // To the kernel, a key whose column is of another type is undeclared. The job has said what is wrong with it.
    const declared = [...own.info.map(({ id }) => `INFO/${id}`), ...own.format.map(({ id }) => `FORMAT/${id}`)];
    const saidAlready = new Set(declared.map((key) => `${readable(key)} is not declared`));
    return {
      fields: schema.fields,
      rowsPerRecord: rowsPerRecord(schema),
      repeatsOf: (leaf) => repeatsOf(schema, leaf),
      cut: (batch) => variantsLayout.cut!(long, batch),
      open: (columns, arena, warn) =>
        shredderOf(schema, target.options, columns, {
          arena,
          warn: (message, count) => saidAlready.has(message.split(' in the header')[0]!) || warn(message, count),
        }),
    };
  },

  assembler(header, table, { arena }) {
    const own = { ...schemaOf(header, 'long'), format: parseHeader(header).format };
    return callsAssembler(
      inColumns(own, table, () => true),
      arena,
    );
  },
};
