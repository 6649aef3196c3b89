import { sum } from '../../base/collections.js';
import { shownName } from '../../base/errors.js';
import { codecNamed } from '../../codecs/index.js';
import { positionText } from '../../codecs/position.js';
import { read } from '../../stages/read/read.js';
import { countStep, scan } from '../../stages/read/scan.js';
import type { InputFile, Records } from '../../stages/records.js';
import type { Rounds, Tally } from '../../stages/rounds.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import type { Choice } from './choices.js';
import type { CheckerName, splitsOptions } from './options.js';
import { table, textOf } from './text.js';

export interface SplitReport {
  file: string;
  /** Its half-open range of stored bytes. */
  range: [number, number];
  /** Its first record, and where its last one ends. Both are null if it is empty. */
  start: string | null;
  end: string | null;
  records: number;
  /** The stored bytes between the blocks of `start` and `end`. */
  size: number;
  /** Where the checker would start it. */
  choice?: Choice;
}

type Spread = Record<'min' | 'median' | 'mean' | 'max' | 'sd' | 'mad', number>;

export interface SplitsResult {
  splits: SplitReport[];
  /** Of the splits that are not empty. Null if all are. */
  statistics: Record<'size' | 'records', Spread> | null;
  checker?: CheckerName;
}

function medianOf(values: number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

function meanOf(values: number[]): number {
  return sum(values) / values.length;
}

function spreadOf(values: number[]): Spread {
  const [median, mean] = [medianOf(values), meanOf(values)];
  return {
    min: values.reduce((a, b) => Math.min(a, b)),
    median,
    mean,
    max: values.reduce((a, b) => Math.max(a, b)),
    sd: Math.sqrt(meanOf(values.map((value) => (value - mean) ** 2))),
    mad: medianOf(values.map((value) => Math.abs(value - median))),
  };
}

/** Reads the inputs, and tells from the proof where each split lies. */
export async function provedSplits(
  records: Records,
  rounds: Rounds,
): Promise<{ tally: Tally; reports: SplitReport[] }> {
  const { tally, legs } = await scan(rounds, countStep, records, null);
  const inputOf = (split: number): InputFile => records.inputs[records.splits[split]!.input]!;
  const reports = records.splits.map(({ start, end }, split): SplitReport => {
    const file = shownName(inputOf(split).object.url);
    return { file, range: [start, end], start: null, end: null, records: 0, size: 0 };
  });
  for (const { split, start, end, records: count } of legs) {
    const report = reports[split]!;
    const { bytewise } = codecNamed(inputOf(split).codec);
    report.start ??= positionText(start, bytewise);
    report.end = positionText(end, bytewise);
    report.records += count;
    report.size += Math.floor(end.block) - Math.floor(start.block);
  }
  return { tally, reports };
}

function fileLines(reports: SplitReport[], checker?: CheckerName): string[] {
  const rows = reports.map(({ range, start, end, records, size, choice }) => {
    const chosen = checker ? [choice === start ? 'same' : (choice ?? 'none')] : [];
    return [range.join('-'), start ?? '-', end ?? '-', records, size, ...chosen];
  });
  return [
    reports[0]!.file,
    ...table([['bytes', 'start', 'end', 'records', 'size', ...(checker ? [checker] : [])], ...rows]),
    '',
  ];
}

export const splits: Operation<JobWith<typeof splitsOptions>, SplitsResult> = {
  async plan(job, rounds) {
    const { checker } = job;
    const records = await read(rounds, { ...job, needs: [], anyHeaders: true });
    const { tally, reports } = await provedSplits(records, rounds);
    const choices = checker && (await (await import('./choices.js')).choicesOf(checker, records, rounds));
    choices?.forEach((choice, split) => (reports[split]!.choice = choice));
    const filled = reports.filter(({ start }) => start !== null);
    const spread = (name: 'size' | 'records'): Spread => spreadOf(filled.map((report) => report[name]));
    const statistics = filled.length > 0 ? { size: spread('size'), records: spread('records') } : null;
    return { ...tally, result: { splits: reports, statistics, checker } };
  },

  report({ splits, statistics, checker }) {
    const files: SplitReport[][] = [];
    for (const report of splits) {
      if (report.range[0] === 0 || files.at(-1)?.[0]!.file !== report.file) files.push([]);
      files.at(-1)!.push(report);
    }
    const spreads = Object.entries(statistics ?? {}).map(([name, spread]) => [
      name,
      ...Object.values(spread).map(Math.round),
    ]);
    const differing = splits.filter(({ start, choice }) => start !== choice).length;
    return textOf([
      ...files.flatMap((reports) => fileLines(reports, checker)),
      `${splits.length} splits, ${splits.filter(({ start }) => start === null).length} of them empty`,
      ...(statistics ? table([['', ...Object.keys(statistics.size)], ...spreads]) : []),
      ...(checker ? [`${checker} starts ${differing} of them elsewhere`] : []),
    ]);
  },
};
