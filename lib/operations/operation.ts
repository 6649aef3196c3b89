import type { Rounds, Tally } from '../stages/rounds.js';

export interface Outcome<Result = unknown> extends Tally {
  result: Result;
}

/** A command: some stages, called anew after each round. What it writes, they hand to `rounds.publish`. */
export interface Operation<Job, Result = unknown> {
  plan(job: Job, rounds: Rounds): Promise<Outcome<Result>>;
  /** Where it runs code that the job only names: a text that changes with that code. */
  codeVersion?(job: Job): string;
  /** What the command prints on stdout. */
  report?(result: Result): string;
}
