// Running a document that may be one job or a batch of them.
import { isBatch, withoutBatchOptions } from '../api/batch/options.js';
import type { BatchJob } from '../api/batch/turns.js';
import { runBatch } from '../api/run.js';
import { parseJob, type Spelling } from '../pipeline/parse-job.js';
import { exitCodeOf, say } from './messages.js';
import { clearProgress } from './progress.js';
import { printJson, runAndReport, type RunFlags, watch } from './running.js';

/** A batch may run for hours, so what goes wrong is said at once. */
function sayTroubles({ name, summary, error }: BatchJob): void {
  if (process.stderr.isTTY) clearProgress();
  for (const warning of summary?.warnings ?? []) say(`${name}: warning: ${warning}`);
  if (error) say(`${name}: ${error.message}`);
}

async function runBatchAndReport(document: unknown, flags: RunFlags, spell?: Spelling): Promise<void> {
  const { detach, dryRun, json } = flags;
  const report = await watch(flags, (options) =>
    runBatch(document, { ...options, detach, dryRun, spell, onJobEnd: sayTroubles }),
  );
  const { batchText, tallyText } = await import('./batch-text.js');
  if (json) printJson(report);
  else process.stdout.write(await batchText(report));
  for (const warning of report.warnings) say(`warning: ${warning}`);
  say(tallyText(report));
  if (report.error?.code === 'interrupted') process.exitCode = exitCodeOf('interrupted');
  else if (report.failed > 0) process.exitCode = 1;
}

export function runJobOrBatch(document: unknown, flags: RunFlags, spell?: Spelling): Promise<void> {
  if (isBatch(document)) return runBatchAndReport(document, flags, spell);
  return runAndReport(parseJob(withoutBatchOptions(document), spell), flags);
}
