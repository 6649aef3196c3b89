import type { WrittenPart } from '../../genome/indexes/merge.js';
import type { Compression } from '../../codecs/page-compression.js';
import { buildFooter, checkFits } from '../../parquet/footer-writer.js';
import { MAGIC } from '../../parquet/footer.js';
import { KIND_KEY } from '../../parquet/metadata.js';
import type { LeafColumn, Table } from '../../parquet/schema.js';
import { ROW_GROUP_SIZE, type RowGroupSummary, TableWriter } from '../../parquet/table-writer.js';
import { WHOLE_HEADER } from '../dataset-header.js';
import type { Target, Writer } from '../format.js';
import { checkIndexable } from '../stream/writer.js';
import { CHOSEN_COLUMNS, chosenFields, columnsFor } from './chosen-columns.js';
import type { TableLayout } from './layout.js';

function compressionOf({ options }: Target): Compression {
  return options.compression ?? 'zstd';
}

async function* rowGroupsOf(parts: AsyncIterable<WrittenPart>): AsyncGenerator<RowGroupSummary> {
  for await (const { notes } of parts) yield* JSON.parse(notes.toString()) as RowGroupSummary[];
}

export function parquetWriter<Setup>(layout: TableLayout<Setup>): Writer<Setup> {
  function table(target: Target, setup: Setup): Table {
    const { kind, wholeHeader, options } = target;
    const whole = layout.table(target, setup);
    return {
      fields: chosenFields(whole.fields, target),
      // Most callers need only the fields, and a header may be large.
      get metadata() {
        return {
          [KIND_KEY]: kind,
          ...whole.metadata,
          ...(wholeHeader && { [WHOLE_HEADER]: wholeHeader }),
          ...(options.columns && { [CHOSEN_COLUMNS]: JSON.stringify(options.columns) }),
        };
      },
    };
  }

  return {
    table,
    async prepare(target, preview) {
      checkIndexable(target, false);
      const setup = await layout.prepare(target, preview);
      const rowGroups = Math.max(preview.parts, Math.floor(preview.inputSize / ROW_GROUP_SIZE));
      checkFits(target.url, table(target, setup), rowGroups);
      return setup;
    },

    hasLevels: (_setup, { compression }) => compression === 'gzip',

    async open(target, setup, part, { arena, warn }) {
      const repeatsOf = (leaf: LeafColumn): number => layout.repeatsOf?.(target, leaf) ?? 1;
      const columns = columnsFor(layout, target, setup, arena);
      const writer = await TableWriter.open(
        columns,
        compressionOf(target),
        part,
        arena,
        repeatsOf,
        target.options.level,
      );
      const shred = layout.shredder(target, setup, columns, arena, warn);
      return {
        async write(batch) {
          for (const piece of layout.cut?.(target, batch) ?? [batch]) await writer.addRows(shred(piece));
        },
        close: async () => Buffer.from(JSON.stringify(await writer.close())),
      };
    },

    head: () => [MAGIC],

    async end(target, setup, parts, { body }) {
      return {
        tail: [await buildFooter(target.url, table(target, setup), compressionOf(target), rowGroupsOf(parts), body)],
      };
    },
  };
}
