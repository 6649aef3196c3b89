// The report that --qc asks of a job that writes records.
import type { Values } from '../../base/options.js';
import { formats } from '../../formats/index.js';
import { matesOf } from '../../formats/pair-options.js';
import { HANDED_ON, isPrinted } from '../../storage/urls.js';
import type { QualityAsked } from '../outputs.js';
import type { ReadingJob } from '../read/options.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { withWork } from '../works.js';
import type { besideOptions } from './options.js';

/** Adds the report to the next scan of the records. */
export type WithReport = (records: Records) => Records;

/**
 * Refuses what can have no report, before any shuffle. The report is named after the outputs, if those have names, and
 * else after the input.
 */
export async function planReport(
  rounds: Rounds,
  given: Records,
  asked: QualityAsked | undefined,
  { format, urls = [] }: { format?: string; urls?: string[] } = {},
): Promise<WithReport> {
  if (!asked) return (records) => records;
  const isNamed = ![undefined, HANDED_ON].includes(urls[0]) && !isPrinted(urls[0]);
  const { qualitySettings } = await import('./settings.js');
  const settings = await qualitySettings(rounds, given, asked, isNamed ? urls : asked.inputs!);
  rounds.obey(['qc']);
  if (format && given.kind === 'alignments' && !formats[format]!.kinds.includes(given.kind))
    rounds.warn('--qc describes the alignments, and not what is written of them. For that, run qc on the output.');
  return (records) => withWork(records, 'quality', { ...settings, isBeside: true });
}

/** `name` stands for that of the input. */
export function reportAskedBy(job: Values<typeof besideOptions> & ReadingJob, name?: string): QualityAsked | undefined {
  const inputs = name === undefined ? [job.dataset?.folder ?? job.inputs[0], matesOf(job)[0]] : [name];
  return job.qc === undefined ? undefined : { folder: job.qc, targets: job.targets, inputs };
}
