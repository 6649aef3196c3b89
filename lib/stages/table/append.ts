// Appending records to a table. Every change of the table is made by a task, so that a dry run or a refused price
// changes nothing, and each may be made twice to the same effect.
import { randomUUID } from 'node:crypto';
import { groupedBy, sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import type { TableName } from '../../iceberg/names.js';
import type { QualityAsked } from '../outputs.js';
import { planReport } from '../quality/beside.js';
import { countStep, scan } from '../read/scan.js';
import type { Records } from '../records.js';
import { inOneTask, NOTHING_READ, type Rounds, type Tally } from '../rounds.js';
import { readJson } from '../work-files.js';
import { commitAppendStep } from './commit-append.js';
import type { Origin } from './origins.js';
import { type Prepared, prepareTableStep } from './prepare.js';
import { commitPurging } from './purge.js';
import { writeRowsStep } from './write-rows.js';

export interface AppendResult {
  table: string;
  /** How many sources were new, took the place of an earlier version, and were there already. */
  added: number;
  replaced: number;
  unchanged: number;
  /** Those that the job put into the table. */
  rows: number;
}

/** `origins` has an entry for each of the records' inputs, or one for all of them. */
export async function appendRecords(
  outer: Rounds,
  records: Records,
  name: TableName,
  origins: Origin[],
  quality?: QualityAsked,
): Promise<Tally & { result: AppendResult }> {
  const rounds = outer.scope('append');
  const { kind, inputs, options, works } = records;
  const isOne = origins.length === 1;
  if (quality && !isOne) {
    const remedy = "Add --each for a report of each, or make them one by --source-name, as in a sheet by '{sample}'.";
    throw new SeqshardError('usage', `--qc reports on one source, but these inputs are ${origins.length}. ${remedy}`);
  }
  const withReport = await planReport(rounds, records, quality);
  const changedHeader = works.findLast(({ header }) => header)?.header;
  const sources = origins.map((origin, i) => ({
    ...origin,
    header: isOne ? records.header : (changedHeader ?? inputs[i]!.header),
  }));
  if (name.catalog) rounds.obey(['location']);

  const shown = { name, kind, sources, inputs: inputs.slice(0, sources.length), options };
  const { table, wanted } = await readJson<Prepared>(await inOneTask(rounds, prepareTableStep, shown));
  const sourceOf = ({ input }: { input: number }): number => (isOne ? 0 : input);
  const isWanted = new Set(wanted);
  const splits = records.splits.filter((split) => isWanted.has(sourceOf(split)));
  const unchanged = sources.length - wanted.length;
  const result = { table: name.table, added: 0, replaced: 0, unchanged, rows: 0 };
  if (wanted.length === 0) {
    // The table has these records, but their report may be missing.
    const tally = quality ? (await scan(rounds, countStep, withReport(records), null)).tally : NOTHING_READ;
    return { ...tally, written: 0, result };
  }

  const settings = {
    table,
    sources: sources.map(({ source, header }) => ({ source, header })),
    maxRecordSize: options.maxRecordSize,
  };
  const { tally, legs } = await scan(rounds, writeRowsStep, withReport({ ...records, splits }), settings);
  const bySource = groupedBy(legs, ({ split }) => sourceOf(splits[split]!));
  const written = wanted.map((i) => {
    const parts = (bySource.get(i) ?? []).flatMap(({ result }) => result ?? []);
    return {
      ...sources[i]!,
      records: sum(parts, (part) => part.records),
      files: parts.flatMap(({ file }) => file ?? []),
    };
  });
  const job = await rounds.once('job', async () => randomUUID());
  const counts = await commitPurging(rounds, commitAppendStep, { name, job, written });
  return {
    ...tally,
    written: sum(written, (one) => one.records),
    result: { ...result, ...counts, unchanged: unchanged + counts.unchanged },
  };
}
