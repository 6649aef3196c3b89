import { SeqshardError } from '../../../base/errors.js';
import { memoize } from '../../../base/memo.js';
import { grouped } from '../../../base/numbers.js';
import { NEWLINE } from '../../../base/text.js';
import { kernels } from '../../../kernels/index.js';
import { storedName } from '../../../kinds/variants/header.js';
import { PAGE_SIZE } from '../../../parquet/column-writer.js';
import { HEADER_KEY } from '../../../parquet/metadata.js';
import { leavesOf } from '../../../parquet/schema.js';
import { toStoredBytes } from '../../../parquet/stray-bytes.js';
import type { Target } from '../../format.js';
import type { TableLayout } from '../layout.js';
import { repeatsOf, rowsPerRecord, schemaOf } from './schema.js';
import { shredderOf } from './shredder.js';
import { besideAnnotations, withAnnotations } from './split-info.js';

/** Readers take long to open a table that is much wider. */
const MOST_WIDE_COLUMNS = 2000;

const schemaFor = memoize(({ header, options }: Target) =>
  schemaOf(header, options.layout ?? 'nested', undefined, options.splitInfo),
);

function byColumn(columns: readonly string[], names: readonly string[]): Record<string, string> {
  return Object.fromEntries(columns.map((column, i) => [column, storedName(names[i]!)]));
}

const metadataFor = memoize((target: Target): Record<string, string | Buffer> => {
  const { layout, columns, info, format, samples, split } = schemaFor(target);
  const [infoIds, formatIds] = [info, format].map((keys) => keys.map(({ id }) => id));
  const names = {
    info: byColumn(columns.info, infoIds!),
    genotypes: byColumn(columns.format, formatIds!),
    samples: byColumn(columns.samples, samples),
  };
  return {
    [HEADER_KEY]: toStoredBytes(target.header),
    'seqshard.layout': layout,
    'seqshard.samples': JSON.stringify(samples.map(storedName)),
    'seqshard.names': JSON.stringify(names),
    ...(split.length > 0 && { 'seqshard.split_info': JSON.stringify(split.map(({ id }) => id)) }),
  };
});

export const variantsLayout: TableLayout<null> = {
  prepare(target) {
    const { layout, fields, samples } = schemaFor(target);
    const width = leavesOf(fields).length;
    if (layout !== 'wide' || width <= MOST_WIDE_COLUMNS) return Promise.resolve(null);
    const need = `${grouped(samples.length)} samples would need ${grouped(width)} columns`;
    const advice = 'Use --layout nested or long, or choose fewer with --samples';
    const message = `in the wide layout ${need}, and the limit is ${grouped(MOST_WIDE_COLUMNS)}. ${advice}.`;
    throw new SeqshardError('usage', message, { file: target.url });
  },

  table(target) {
    const { fields, split } = schemaFor(target);
    return {
      fields: withAnnotations(fields, split),
      filled: besideAnnotations(fields, split),
      metadata: metadataFor(target),
    };
  },

  repeatsOf: (target, leaf) => repeatsOf(schemaFor(target), leaf),

  *cut(target, batch) {
    const rows = rowsPerRecord(schemaFor(target));
    if (rows === 1) return yield batch;
    for (let start = batch.start, end; start < batch.end; start = end) {
      end = kernels.endOfSites(start, batch.end, PAGE_SIZE / rows);
      yield { start, end, count: kernels.countByte(start, end, NEWLINE) };
    }
  },

  shredder: (target, _setup, columns, arena, warn) =>
    shredderOf(schemaFor(target), target.options, columns, { arena, warn }),
};
