// From a job's first round, which has not run yet, to its estimate.
import { SeqshardError } from '../../base/errors.js';
import type { IndexedSplit } from '../../stages/read/extents.js';
import type { Input } from '../../stages/read/input.js';
import { getJson } from '../../storage/index.js';
import { type JobFile, type Task, workFiles } from '../work.js';
import { type Estimate, estimate, type Load } from './estimate.js';
import { DEFAULT_LAMBDAS, dollarText } from './usage.js';

/** An input counts in full, unless an index has narrowed it or nothing is left to read. */
function loadsOf(inputs: readonly Input[], tasks: readonly Task[]): Load[] {
  const narrowed = new Map<number, number>();
  for (const item of tasks.flatMap(({ items }) => items as (IndexedSplit | null)[])) {
    for (const { start, end } of item?.indexed?.extents ?? [])
      narrowed.set(item!.input, (narrowed.get(item!.input) ?? 0) + end - start);
  }
  return tasks.length === 0
    ? []
    : inputs.map((input, i) => ({ ...input, bytes: narrowed.get(i) ?? input.object.size }));
}

/** Refuses a job that is dearer than it may be. */
export async function forecast(work: string, { job, lambdas }: JobFile, tasks: readonly Task[]): Promise<Estimate> {
  const inputs = await getJson<{ value: Input[] }>(workFiles.stage(work, 'inputs'));
  const expected = estimate(job, loadsOf(inputs?.value ?? [], tasks), lambdas ?? DEFAULT_LAMBDAS);
  const { dollars } = expected.usage;
  if (dollars <= (job.maxCost ?? Infinity)) return expected;
  const message = `the job would cost about ${dollarText(dollars)} on Lambda, and --max-cost is $${job.maxCost}. No task was started.`;
  throw new SeqshardError('too-large', message);
}
