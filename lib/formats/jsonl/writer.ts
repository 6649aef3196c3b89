// JSON Lines of variants: a line for the header, then the rows of the nested table, under the header's own names.
import * as layouts from '#layouts';
import { SeqshardError } from '../../base/errors.js';
import type { Arena } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { pack } from '../../kernels/structs.js';
import { storedName } from '../../kinds/variants/header.js';
import { Columns } from '../../parquet/columns.js';
import { type Field, leavesOf } from '../../parquet/schema.js';
import { escapeStrayBytes, toStoredText } from '../../parquet/stray-bytes.js';
import { schemaOf, type VariantsSchema } from '../parquet/variants/schema.js';
import { shredderOf } from '../parquet/variants/shredder.js';
import { streamWriter } from '../stream/writer.js';

const { Flag, Integer, Float, Text } = layouts.ValueType;
const LEAF_TYPES: Partial<Record<string, number>> = { boolean: Flag, int64: Integer, double: Float, text: Text };

/** Lays out the kernel's array of `Member`s. A struct is followed by its leaves. */
function packMembers({ fields, info, format }: VariantsSchema, arena: Arena): Buffer {
  const membersOf = (field: Field, key: string): Buffer[] => {
    const leaves = leavesOf([field]);
    if (!leaves[0]) return [];
    const label = arena.bytes().append(Buffer.from(`${JSON.stringify(storedName(key))}:`));
    const named = { name: label.start, nameLength: label.length };
    const { type } = field;
    if (typeof type === 'object' && 'struct' in type) {
      const keys = key === 'info' ? info : format;
      const struct = pack(layouts.Member, { ...named, leaves: leaves.length, type: 0, depth: 0, cursor: 0 });
      return [struct, ...type.struct.flatMap((leaf, i) => membersOf(leaf, keys[i]!.id))];
    }
    const cursor = arena.bytes().appendZeros(layouts.ColumnCursor.size).start;
    const { type: leafType, depth } = leaves[0];
    return [pack(layouts.Member, { ...named, leaves: 0, type: LEAF_TYPES[leafType]!, depth, cursor })];
  };
  return Buffer.concat(fields.flatMap((field) => membersOf(field, field.name)));
}

const lines = streamWriter({
  header: ({ header }) => Buffer.from(`${JSON.stringify({ vcf_header: toStoredText(header) })}\n`),

  encoder({ header, options }, task) {
    const { arena } = task;
    const schema = schemaOf(header, 'nested');
    const columns = new Columns(arena, schema.fields);
    const members = arena.bytes().append(packMembers(schema, arena));
    const shred = shredderOf(schema, options, columns, task);
    return (batch, out) => {
      const rows = shred(batch);
      for (const { leaf, values } of columns.all) if (leaf.type === 'text') escapeStrayBytes(values);
      kernels.columnsToJson(columns.address, rows, members.start, members.end, out.handle);
    };
  },
});

export const jsonlWriter: typeof lines = {
  ...lines,
  prepare(target, preview) {
    if ((target.options.layout ?? 'nested') === 'nested') return lines.prepare(target, preview);
    throw new SeqshardError('usage', 'JSON Lines has only the nested layout.', { file: target.url });
  },
};
