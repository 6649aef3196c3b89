// What `job list` and `job logs` print.
import { grouped } from '../base/numbers.js';
import type { ListedJob } from '../engines/engine.js';
import type { LogLine } from '../engines/step-functions/log.js';
import { dollarText } from '../pipeline/cost/usage.js';
import { durationText } from './estimate-text.js';
import { tableText } from './messages.js';

export function jobsText(jobs: readonly ListedJob[]): string {
  const rows = jobs.map(({ id, state, started, seconds, dollars, inputs: [first = '-', ...others] }) => [
    id,
    state,
    started.replace(/\.\d+/, ''),
    seconds === undefined ? '-' : durationText(seconds),
    dollars === undefined ? '-' : dollarText(dollars),
    others.length > 0 ? `${first} and ${grouped(others.length)} more` : first,
  ]);
  return tableText([['ID', 'STATE', 'STARTED', 'TIME', 'COST', 'INPUT'], ...rows]);
}

function outcomeOf({ task, tasks, records, skipped, error }: LogLine): string {
  const parts = [
    task,
    tasks !== undefined && `tasks handed out: ${grouped(tasks)}`,
    records !== undefined && `published; records: ${grouped(records)}`,
    skipped && `skipped: ${skipped}`,
    error && `failed: ${error.message ?? error.code}`,
  ];
  return parts.filter(Boolean).join(' ');
}

export function logText(lines: readonly LogLine[]): string {
  return tableText(lines.map((line) => [line.time, line.step, `${line.seconds} s`, outcomeOf(line)]));
}
