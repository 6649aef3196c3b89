// The commands that look after a table. Each takes the table as its input.
import { sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { expire as expireTable, type Expired } from '../../iceberg/expire.js';
import { TABLE_BUCKET, type TableName } from '../../iceberg/names.js';
import { latin1Of, readable } from '../../base/text.js';
import { NoInputYet } from '../../stages/read/input.js';
import { inOneTask, NOTHING_READ, type Step } from '../../stages/rounds.js';
import { compact as compactTable } from '../../stages/table/compact.js';
import { chosenAmong } from '../../stages/table/headers.js';
import { type Lake, LakeAccess, loadLake } from '../../stages/table/lake.js';
import { realNameOf } from '../../stages/table/origins.js';
import { commitPurging } from '../../stages/table/purge.js';
import { commitRemovalStep } from '../../stages/table/remove.js';
import type { Match } from '../../stages/table/rows.js';
import { HANDED_ON } from '../../storage/urls.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import type { compactOptions, expireOptions, removeOptions } from './options.js';

const HOUR_MS = 3_600_000;

function tableOf({ inputs, catalog, samples, samplesFile }: JobWith, takesSamples = false): TableName {
  if (inputs.length > 1) throw new SeqshardError('usage', 'give one table.');
  if (!takesSamples && (samples ?? samplesFile)) throw new SeqshardError('usage', 'this command works on all samples.');
  if (inputs[0] === HANDED_ON) throw new NoInputYet();
  return { table: inputs[0]!, catalog };
}

export interface TableInfo {
  kind: string;
  location: string;
  rows: number;
  files: number;
  bytes: number;
  snapshots: number;
  samples: string[];
  sources: { source: string; version: string; appendedAt: string; samples: number; records: number; rows: number }[];
}

async function describe(lake: Lake): Promise<TableInfo> {
  const live = await lake.records.live();
  const samples = new Set<string>();
  const sources: TableInfo['sources'] = [];
  for (const row of await lake.sourcesInOrder(['version', 'samples', 'record_count', 'row_count'])) {
    const { source, version, appended_at: appendedAt, record_count: records, row_count: rows } = row;
    sources.push({ source, version, appendedAt, samples: row.samples.length, records, rows });
    for (const name of row.samples) samples.add(readable(name));
  }
  return {
    kind: lake.kind,
    location: lake.shape.location,
    rows: sum(live, (file) => file.record_count),
    files: live.length,
    bytes: sum(live, (file) => file.file_size_in_bytes),
    snapshots: lake.records.table.metadata.snapshots?.length ?? 0,
    samples: [...samples],
    sources,
  };
}

export const info: Operation<JobWith, TableInfo> = {
  plan: async (job, rounds) => ({
    ...NOTHING_READ,
    result: await rounds.once('info', async () => describe(await loadLake(tableOf(job)))),
  }),
  report: (result) =>
    Object.entries(result)
      .map(([name, value]) => `${name}\t${Array.isArray(value) ? value.length : value}\n`)
      .join(''),
};

type RemoveJob = JobWith<typeof removeOptions>;
type Removal = { sources: number; samples: number };

/** Refuses a name that the table does not have, since a mistyped one would leave the rows where they are. */
async function matchOf(job: RemoveJob, lake: Lake): Promise<Match> {
  const file = lake.shape.name;
  const [sources, samples] = [new Set<string>(), new Set<string>()];
  for await (const row of lake.sources(['samples'])) {
    sources.add(row.source);
    for (const name of row.samples) samples.add(name);
  }
  if (!job.sources) return { column: 'sample', values: await chosenAmong(samples, lake, job) };
  const values = job.sources.map((given) => {
    const source = [given, realNameOf(given)].find((name) => sources.has(name));
    if (source === undefined) throw new SeqshardError('usage', `it has no source "${given}".`, { file });
    return latin1Of(source);
  });
  return { column: 'source', values: [...new Set(values)] };
}

export const remove: Operation<RemoveJob, Removal> = {
  async plan(job, rounds) {
    const name = tableOf(job, true);
    if (Boolean(job.sources) === Boolean(job.samples ?? job.samplesFile))
      throw new SeqshardError('usage', 'give either --samples or --source.');
    const match = await rounds.once('match', async () => matchOf(job, await loadLake(name)));
    await commitPurging(rounds, commitRemovalStep, { name, match });
    const { length } = match.values;
    return { ...NOTHING_READ, result: job.sources ? { sources: length, samples: 0 } : { sources: 0, samples: length } };
  },
  report: ({ sources, samples }) =>
    `${sources + samples} removed. Older snapshots keep their rows until \`seqshard table expire\`.\n`,
};

export const compact: Operation<JobWith<typeof compactOptions>, { filesBefore: number; filesAfter: number }> = {
  plan: (job, rounds) => compactTable(rounds, tableOf(job), job),
  report: ({ filesBefore, filesAfter }) => `data files: ${filesBefore} before, ${filesAfter} now\n`,
};

type Expiry = Pick<Expired, 'snapshots' | 'files'>;

export const expireStep: Step<{ name: TableName; hours: number }, null, Expiry> = {
  name: 'expire',
  async run(task, { name, hours }) {
    const access = await LakeAccess.to(name, true);
    const before = hours > 0 ? Date.now() - hours * HOUR_MS : Infinity;
    await access.settle();
    const records = await expireTable(access.catalogs.records, name.table, before);
    const sources = await expireTable(access.catalogs.sources, name.table, before);
    for (const ref of new Set([...records.refs, ...sources.refs]))
      task.warn(`the branch or tag ${ref} keeps its snapshot, with all its rows.`);
    const spared = records.spared + sources.spared;
    if (spared > 0)
      task.warn(
        `data files of failed, racing or running jobs are kept for a day, and may hold removed rows. Run expire again tomorrow for the ${spared} that are left.`,
      );
    return { snapshots: records.snapshots, files: records.files + sources.files };
  },
};

export const expire: Operation<JobWith<typeof expireOptions>, Expiry> = {
  async plan(job, rounds) {
    if (TABLE_BUCKET.test(job.catalog ?? ''))
      throw new SeqshardError(
        'usage',
        "S3 Tables lets nobody else delete a table's files. Set its own snapshot management.",
      );
    const result = await inOneTask(rounds, expireStep, { name: tableOf(job), hours: job.olderThan });
    return { ...NOTHING_READ, result };
  },
  report: ({ snapshots, files }) => `snapshots expired: ${snapshots}; files deleted: ${files}\n`,
};
