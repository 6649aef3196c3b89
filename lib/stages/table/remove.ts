import { latin1Of } from '../../base/text.js';
import type { TableName } from '../../iceberg/names.js';
import { withSamples } from '../../kinds/variants/header.js';
import type { Step } from '../rounds.js';
import { type Lake, LakeAccess } from './lake.js';
import { type Committed, type Purged, purging } from './purge.js';
import type { Match } from './rows.js';
import { ALL_COLUMNS, SOURCE, type SourceRow, writeSources } from './sources.js';

/** The sources that lose rows. */
async function touchedBy({ column, values }: Match, lake: Lake): Promise<string[]> {
  const wanted = new Set(values);
  const touched: string[] = [];
  for await (const { source, samples } of lake.sources(['samples'])) {
    const own = column === SOURCE.name ? [latin1Of(source)] : samples;
    if (own.some((value) => wanted.has(value))) touched.push(source);
  }
  return touched;
}

/** A source keeps its row even without samples, so that an upload's event that comes again brings none of them back. */
async function* withoutSamples(rows: AsyncIterable<SourceRow>, names: readonly string[]): AsyncGenerator<SourceRow> {
  const gone = new Set(names);
  for await (const row of rows) {
    const samples = row.samples.filter((name) => !gone.has(name));
    const header = samples.length > 0 ? withSamples(row.header, samples) : Buffer.alloc(0);
    yield { ...row, samples, header, row_count: row.record_count * samples.length };
  }
}

export const commitRemovalStep: Step<{ name: TableName; match: Match; purged?: Purged }, null, Committed<null>> = {
  name: 'commit-removal',
  async run(task, { name, match, purged }) {
    const access = await LakeAccess.to(name, true);
    return access.change(async (lake): Promise<Committed<null> | undefined> => {
      const dropped = await touchedBy(match, lake);
      if (dropped.length === 0) return { result: null };
      const files = await purging(task, lake, match, purged);
      if ('needs' in files) return files;
      const rest = match.column === SOURCE.name ? [] : withoutSamples(lake.sources(ALL_COLUMNS, dropped), match.values);
      const operation = files.added.length > 0 ? 'overwrite' : 'delete';
      const next = await lake.commit(
        { operation, ...files },
        { dropped, added: await writeSources(lake.sourcesShape, rest) },
      );
      if (!next) return undefined;
      await access.settle(next);
      return { result: null };
    });
  },
};
