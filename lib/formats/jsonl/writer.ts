// JSON Lines of variants: a line for the header, then the rows of the nested table, under the header's own names.
import { SeqshardError } from '../../base/errors.js';
import type { Heap } from '../../kernels/heap.js';
import { kernels } from '../../kernels/index.js';
import { type Field, leavesOf } from '../../parquet/schema.js';
import { escapeStrayBytes, toStoredText } from '../../parquet/stray-bytes.js';
import { streamWriter } from '../stream/writer.js';
import { storedName } from '../../kinds/variants/header.js';
import { words } from '../parquet/variants/plan.js';
import { schemaOf, type VariantsSchema } from '../parquet/variants/schema.js';
import { shredderOf } from '../parquet/variants/shredder.js';

/** In the order of `ValueType` in assembly/shared/variant-table.ts. */
const LEAF_TYPES = ['boolean', 'int64', 'double', 'text'];

/** Lays out the `Member` array of assembly/columns-to-json.ts. */
function packMembers({ fields, info, format }: VariantsSchema, heap: Heap): Buffer {
  const pack = (field: Field, name: string): number[] => {
    const leaves = leavesOf([field]);
    if (!leaves[0]) return [];
    const label = heap.bytes().append(Buffer.from(`${JSON.stringify(storedName(name))}:`));
    const { type } = field;
    if (typeof type === 'object' && 'struct' in type) {
      const keys = name === 'info' ? info : format;
      return [
        label.start,
        label.length,
        leaves.length,
        0,
        0,
        0,
        ...type.struct.flatMap((leaf, i) => pack(leaf, keys[i]!.id)),
      ];
    }
    const cursor = heap.bytes().appendZeros(kernels.columnCursorSize());
    return [label.start, label.length, 0, LEAF_TYPES.indexOf(leaves[0].type), leaves[0].depth, cursor.start];
  };
  return words(fields.flatMap((field) => pack(field, field.name)));
}

const lines = streamWriter({
  header: ({ header }) => Buffer.from(`${JSON.stringify({ vcf_header: toStoredText(header) })}\n`),

  encoder({ header, options }, task) {
    const { heap } = task;
    const schema = schemaOf(header, 'nested');
    const columns = leavesOf(schema.fields).map(({ type }) => ({
      type,
      buffers: [heap.bytes(), heap.bytes(), heap.bytes()],
    }));
    const array = heap.bytes().append(words(columns.flatMap(({ buffers }) => buffers.map(({ handle }) => handle))));
    const members = heap.bytes().append(packMembers(schema, heap));
    const shred = shredderOf(schema, options, array.start, task);
    return (batch, out) => {
      const rows = shred(batch);
      for (const { type, buffers } of columns) if (type === 'text') escapeStrayBytes(buffers[0]!);
      kernels.columnsToJson(array.start, rows, members.start, members.end, out.handle);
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
