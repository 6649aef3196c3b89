// From a job's first round, which has not run yet, to its estimate.
import { sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { entryOf } from '../../operations/index.js';
import type { Load } from '../../stages/rounds.js';
import { type JobStep, stepsOf } from '../job.js';
import type { JobFile } from '../work.js';
import { type Estimate, estimate, totalOf } from './estimate.js';
import { DEFAULT_LAMBDAS, dollarText, type Lambdas } from './usage.js';

/** What a step hands on is not known beforehand. It is priced as a BAM of as many bytes as the step has read. */
function estimateOfSteps(steps: readonly JobStep[], loads: readonly Load[], lambdas: Lambdas): Estimate {
  let source: readonly Load[] = [];
  const estimates = steps.map((step, index) => {
    const own = loads.filter((load) => (load.step ?? 0) === index);
    const expected = estimate(step, (source = own.length > 0 ? own : source), lambdas);
    if (entryOf(step.operation).writesRecords) source = [{ format: 'bam', codec: 'bgzf', bytes: expected.bytes }];
    return expected;
  });
  return { ...totalOf(estimates, lambdas), bytes: sum(loads, ({ bytes }) => bytes) };
}

/** Refuses a job that is dearer than it may be. */
export function forecast({ job, lambdas = DEFAULT_LAMBDAS }: JobFile, loads: readonly Load[]): Estimate {
  const steps = stepsOf(job);
  const expected = job.steps ? estimateOfSteps(steps, loads, lambdas) : estimate(steps[0]!, loads, lambdas);
  const { dollars } = expected.usage;
  if (dollars <= (job.maxCost ?? Infinity)) return expected;
  const message = `the job would cost about ${dollarText(dollars)} on Lambda, and --max-cost is $${job.maxCost}. No task was started.`;
  throw new SeqshardError('too-large', message);
}
