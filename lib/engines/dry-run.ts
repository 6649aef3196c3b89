import { entryOf } from '../operations/index.js';
import type { Estimate } from '../pipeline/cost/estimate.js';
import { forecast } from '../pipeline/cost/forecast.js';
import { DEFAULT_LAMBDAS, type Lambdas } from '../pipeline/cost/usage.js';
import { type Job, stepsOf, withSteps } from '../pipeline/job.js';
import { plan } from '../pipeline/plan.js';
import { capacityOfStack, type JobFile, workFiles } from '../pipeline/work.js';
import { putJson, requireJson } from '../storage/index.js';
import { withStoreSettings } from '../storage/settings.js';
import { checkSendable } from './step-functions/remote-files.js';
import { currentSettingsOf } from './store-settings.js';
import { threadsEngine, workFolder } from './threads.js';

export async function lambdasOf(stack?: string): Promise<Lambdas> {
  if (stack === undefined) return DEFAULT_LAMBDAS;
  return (await (await import('./step-functions/stack.js')).findStack(stack)).lambdas;
}

/** Plans a job's first round here, as a stack would, and runs none of it. */
export async function dryRun(job: Job, stack?: string, signal?: AbortSignal, known?: Lambdas): Promise<Estimate> {
  if (stack !== undefined) checkSendable(job);
  const lambdas = known ?? (await lambdasOf(stack));
  const threads = threadsEngine();
  const id = await threads.start(job, { signal });
  try {
    const work = workFolder(id);
    const engine = capacityOfStack(job, lambdas);
    const jobFile = { ...(await requireJson<JobFile>(workFiles.job(work))), engine, lambdas };
    // A stack's modules are not on this machine, so their steps are planned as counts, which read the same bytes.
    const steps = stepsOf(jobFile.job).map((step) =>
      stack !== undefined && entryOf(step.operation).runsDeployedCode ? { ...step, operation: 'count' as const } : step,
    );
    await putJson(workFiles.job(work), { ...jobFile, job: { ...withSteps(jobFile.job, steps), maxCost: undefined } });
    const { loads } = await withStoreSettings(currentSettingsOf(jobFile), () => plan(work));
    return forecast(jobFile, loads);
  } finally {
    await threads.cancel(id);
  }
}
