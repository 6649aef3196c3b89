import type { Table } from '../quality.js';

export type Verdict = 'pass' | 'warn' | 'fail';

/** A section of FastQC's data file. Its `concern` is shown only where it does not pass. */
export interface Module extends Table {
  /** FastQC's. */
  name: string;
  verdict: Verdict;
  /** The lines before its columns' names. */
  preamble?: string[];
}

/** By FastQC's default limits, which the callers give. */
export function verdictOf(value: number, warnsAbove: number, failsAbove: number): Verdict {
  return value > failsAbove ? 'fail' : value > warnsAbove ? 'warn' : 'pass';
}

export function worstOf(verdicts: readonly Verdict[]): Verdict {
  return (['fail', 'warn'] as const).find((verdict) => verdicts.includes(verdict)) ?? 'pass';
}
