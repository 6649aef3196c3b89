// Holds a running job to --max-cost, by what its receipts say that it has spent.
import { SeqshardError } from '../../base/errors.js';
import type { Waiting } from '../ledger.js';
import type { Task } from '../work.js';
import { dollarText, type Lambdas, priced, type Spent, sumOf, TRANSITIONS } from './usage.js';

const NOTHING = sumOf([]);

/** Refuses a round that the job cannot afford. Else returns its tasks, each with as much time as its share of the rest buys. */
export function withinBudget(maxCost: number, lambdas: Lambdas, spent: Spent, { tasks, trial }: Waiting): Task[] {
  const price = (some: Partial<Spent>): number => priced({ ...NOTHING, ...some }, lambdas).dollars;
  const used = price(spent);
  const least = price({ transitions: tasks.length * TRANSITIONS.task });
  const rest = trial?.tried ? (price(trial.spent ?? {}) / trial.tried) * trial.untried : least;
  if (used + rest > maxCost) {
    const outlook = trial?.tried
      ? `by its first ${trial.tried} tasks the job would cost about ${dollarText(used + rest)}`
      : 'the job would cost more than it may';
    const message = `${outlook}, and --max-cost is $${maxCost}. It was stopped at ${dollarText(used)}.`;
    throw new SeqshardError('too-large', message);
  }
  // What a command prints may depend on where its input ends, so it is held by its trials and never cut short.
  if (trial) return tasks;
  const hourly = price({ gbSeconds: (3600 * lambdas.mebibytes) / 1024 });
  const seconds = (3600 * (maxCost - used - least)) / tasks.length / hourly;
  return tasks.map((task) => ({ ...task, seconds }));
}
