// What the command prints at the end of a batch.
import type { BatchJob, BatchReport } from '../api/batch/turns.js';
import { groupedBy } from '../base/collections.js';
import { grouped } from '../base/numbers.js';
import { dollarText } from '../pipeline/cost/usage.js';
import { estimateText } from './estimate-text.js';
import { printable, tableText } from './messages.js';
import { reportOf } from './running.js';

const COLUMNS: Record<string, (job: BatchJob) => string | undefined> = {
  name: ({ name }) => name,
  state: ({ state }) => state,
  records: ({ summary }) => summary?.records.toString(),
  cost({ summary, estimate }) {
    const usage = (summary ?? estimate)?.usage;
    return usage && dollarText(usage.dollars);
  },
  id: ({ id }) => id,
  outcome: ({ state, error, outputs }) =>
    error?.message.split('\n')[0] ?? (state === 'not-started' || state === 'interrupted' ? '' : outputs.join(' ')),
};

/** It leaves out the columns that no job has. */
function tableOf(jobs: readonly BatchJob[]): string {
  const columns = Object.entries(COLUMNS).filter(([, cellOf]) => jobs.some(cellOf));
  const rows = jobs.map((job) => columns.map(([, cellOf]) => cellOf(job) || '-'));
  return tableText([columns.map(([title]) => title), ...rows]);
}

/** Each job's own report, where that says more than the table, then the table and the price of the whole. */
export async function batchText({ jobs, estimate }: BatchReport): Promise<string> {
  const reports: string[] = [];
  for (const { name, summary } of jobs) {
    const text = summary && (await reportOf(summary));
    if (text && text !== `${summary.records}\n`) reports.push(`==> ${printable(name)} <==\n${text}`);
  }
  return [...reports, tableOf(jobs), ...(estimate ? [estimateText(estimate)] : [])].join('\n');
}

export function tallyText({ jobs, error }: BatchReport): string {
  const counts = [...groupedBy(jobs, ({ state }) => state)].map(([state, { length }]) => `${grouped(length)} ${state}`);
  const isShort = jobs.some(({ state }) => state === 'not-started' || state === 'interrupted');
  const flags = error?.code === 'interrupted' ? '--skip-done' : '--skip-done and --keep-going';
  return `${counts.join(', ').replace('-', ' ')}.${isShort ? ` To go on, run it again with ${flags}.` : ''}`;
}
