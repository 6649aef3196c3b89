import type { WrittenPart } from '../../genome/indexes/merge.js';
import type { Compression } from '../../parquet/compression.js';
import { buildFooter, checkFits, MAGIC } from '../../parquet/footer.js';
import type { LeafColumn } from '../../parquet/schema.js';
import { ROW_GROUP_SIZE, type RowGroupSummary, TableWriter } from '../../parquet/table-writer.js';
import { WHOLE_HEADER } from '../dataset-header.js';
import type { Target, Writer } from '../format.js';
import { checkIndexable } from '../stream/writer.js';
import type { TableLayout } from './layout.js';

function compressionOf({ options }: Target): Compression {
  return options.compression ?? 'zstd';
}

async function* rowGroupsOf(parts: AsyncIterable<WrittenPart>): AsyncGenerator<RowGroupSummary> {
  for await (const { notes } of parts) yield* JSON.parse(notes.toString()) as RowGroupSummary[];
}

export type ParquetWriter<Setup> = Writer<Setup> & { layout: TableLayout<Setup> };

export function parquetWriter<Setup>(layout: TableLayout<Setup>): ParquetWriter<Setup> {
  return {
    layout,

    async prepare(target, preview) {
      checkIndexable(target, false);
      const setup = await layout.prepare(target, preview);
      const rowGroups = Math.max(preview.parts, Math.floor(preview.inputSize / ROW_GROUP_SIZE));
      checkFits(target.url, layout.table(target, setup), rowGroups);
      return setup;
    },

    hasLevels: (_setup, { compression }) => compression === 'gzip',

    fields: (target, setup) => layout.table(target, setup).fields,

    async open(target, setup, part, { arena, warn }) {
      const repeatsOf = (leaf: LeafColumn): number => layout.repeatsOf?.(target, leaf) ?? 1;
      const { fields } = layout.table(target, setup);
      const columns = await TableWriter.open(
        fields,
        compressionOf(target),
        part,
        arena,
        repeatsOf,
        target.options.level,
      );
      const shred = layout.shredder(target, setup, columns, arena, warn);
      return {
        async write(batch) {
          for (const piece of layout.cut?.(target, batch) ?? [batch]) await columns.addRows(shred(piece));
        },
        close: async () => Buffer.from(JSON.stringify(await columns.close())),
      };
    },

    head: () => [MAGIC],

    async end(target, setup, parts) {
      const { fields, metadata } = layout.table(target, setup);
      const { kind, wholeHeader } = target;
      const table = {
        fields,
        metadata: { 'seqshard.kind': kind, ...metadata, ...(wholeHeader && { [WHOLE_HEADER]: wholeHeader }) },
      };
      return { tail: [await buildFooter(target.url, table, compressionOf(target), rowGroupsOf(parts))] };
    },
  };
}
