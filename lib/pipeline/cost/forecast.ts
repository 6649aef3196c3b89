// From a job's first round, which has not run yet, to its estimate.
import { SeqshardError } from '../../base/errors.js';
import type { Load } from '../../stages/rounds.js';
import type { JobFile } from '../work.js';
import { type Estimate, estimate } from './estimate.js';
import { DEFAULT_LAMBDAS, dollarText } from './usage.js';

/** Refuses a job that is dearer than it may be. */
export function forecast({ job, lambdas }: JobFile, loads: readonly Load[]): Estimate {
  const expected = estimate(job, loads, lambdas ?? DEFAULT_LAMBDAS);
  const { dollars } = expected.usage;
  if (dollars <= (job.maxCost ?? Infinity)) return expected;
  const message = `the job would cost about ${dollarText(dollars)} on Lambda, and --max-cost is $${job.maxCost}. No task was started.`;
  throw new SeqshardError('too-large', message);
}
