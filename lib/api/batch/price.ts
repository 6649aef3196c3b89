import { tmpdir } from 'node:os';
import path from 'node:path';
import { SeqshardError } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import { dryRun, lambdasOf } from '../../engines/dry-run.js';
import { type Estimate, totalOf } from '../../pipeline/cost/estimate.js';
import { dollarText, type Lambdas } from '../../pipeline/cost/usage.js';
import { mapFiles } from '../../pipeline/job-files.js';
import type { Job } from '../../pipeline/job.js';
import type { Batch } from './jobs.js';
import { lacksFolder } from './outputs.js';
import { type BatchControls, type BatchReport, takeTurns } from './turns.js';

const PLANS_AT_ONCE = 8;

/** The jobs run side by side, so they take as long as the slowest, or as the stack needs for all their work. */
function together(estimates: readonly Estimate[], lambdas: Lambdas): Estimate {
  const total = totalOf(estimates, lambdas);
  const busy = (total.usage.gbSeconds * 1024) / lambdas.mebibytes / lambdas.concurrency;
  return { ...total, seconds: estimates.reduce((most, { seconds }) => Math.max(most, seconds), Math.ceil(busy)) };
}

/** Plan refuses an output whose folder is missing, and a dry run makes none. Nothing is written to the stand-in. */
function withoutNewFolders(job: Job): Job {
  return mapFiles(job, (file) =>
    lacksFolder(file) ? path.join(tmpdir(), `${uniqueName()}-${path.basename(file.url)}`) : file.url,
  );
}

/** Prices the jobs that would run. `maxCost` holds for all of them together. */
export async function priceBatch(batch: Batch, controls: BatchControls & { stack?: string }): Promise<BatchReport> {
  const { stack } = controls;
  const lambdas = await lambdasOf(stack);
  const report = await takeTurns(batch, PLANS_AT_ONCE, controls, async ({ job, row, signal }) => {
    const planned = stack === undefined ? withoutNewFolders(job) : job;
    row.estimate = await dryRun({ ...planned, maxCost: undefined }, stack, signal, lambdas);
    row.state = 'priced';
  });
  if (report.error) return report;
  const estimate = together(
    report.jobs.flatMap((job) => job.estimate ?? []),
    lambdas,
  );
  const { maxCost = Infinity } = batch.members[0]!.job;
  if (estimate.usage.dollars <= maxCost) return { ...report, estimate };
  const message = `the batch would cost about ${dollarText(estimate.usage.dollars)} on Lambda, and --max-cost is $${maxCost}. No job was started.`;
  throw new SeqshardError('too-large', message);
}
