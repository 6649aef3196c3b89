// What FastQC's modules share, and the data file that holds them.
import { type Cell, MAKER, type Table, textOf } from '../quality.js';

export type Verdict = 'pass' | 'warn' | 'fail';

/** A section of FastQC's data file. Its `concern` is shown only where it does not pass. */
export interface FastqcModule extends Table {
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

/** The same for a figure that should be high. */
export function verdictOfLow(value: number, warnsBelow: number, failsBelow: number): Verdict {
  return verdictOf(-value, -warnsBelow, -failsBelow);
}

export function worstOf(verdicts: readonly Verdict[]): Verdict {
  return (['fail', 'warn'] as const).find((verdict) => verdicts.includes(verdict)) ?? 'pass';
}

/** The release whose figures and format these are. */
const FASTQC = '0.11.9';

export function dataFile(basics: Cell[][], modules: FastqcModule[]): string {
  const notes = modules.flatMap(({ name, note }) => (note ? `# ${name}: ${note}` : []));
  const first = {
    name: 'Basic Statistics',
    verdict: 'pass',
    columns: ['Measure', 'Value'],
    rows: basics,
    preamble: [],
  };
  return textOf([
    `##FastQC\t${FASTQC}`,
    ...[first, ...modules].flatMap(({ name, verdict, preamble = [], columns, rows }) => [
      `>>${name}\t${verdict}`,
      ...(rows.length > 0 ? [...preamble, `#${columns.join('\t')}`, ...rows] : []),
      '>>END_MODULE',
    ]),
    `# Made by ${MAKER}`,
    ...notes,
  ]);
}

/** The least of 1, 2, 5, 10, 20 and so on that will do. FastQC groups positions and lengths by such widths. */
export function roundWidth(willDo: (width: number) => boolean): number {
  for (let power = 1; ; power *= 10) for (const digit of [1, 2, 5]) if (willDo(digit * power)) return digit * power;
}
