import { sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { KIB, MIB } from '../../base/sizes.js';
import { readable } from '../../base/text.js';
import { isGzip } from '../../codecs/gzip/member.js';
import { readLines } from '../../codecs/side-file.js';
import { read } from '../../stages/read/read.js';
import { pin } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import { type Choice, choicesOf } from './choices.js';
import type { CheckerName, compareSplitsOptions } from './options.js';
import { provedSplits } from './splits.js';
import { table, textOf } from './text.js';

const LONGEST_LIST = 16 * MIB;

interface FileComparison {
  file: string;
  splits: number;
  differing: number;
  /** The first few. `start` is the true one. */
  differences: { range: [number, number]; start: Choice; choices: Choice[] }[];
}

export interface Comparison {
  checkers: CheckerName[];
  /** For each checker, the splits that it starts in the wrong place. */
  wrong: number[];
  files: FileComparison[];
}

/** An input is a BAM, or a text that names a BAM on each line. */
async function bamsIn(url: string): Promise<string[]> {
  const source = await Source.open(await pin(url));
  if (isGzip(await source.read(0, KIB)) || source.object.size > LONGEST_LIST) return [url];
  const urls = (await readLines(url)).filter(Boolean).map(readable);
  if (urls.length > 0 && !urls.some((line) => /\p{Cc}/u.test(line))) return urls;
  throw new SeqshardError('usage', 'this is neither a BAM nor a list of BAMs.', { file: url });
}

function fileLines({ file, splits, differing, differences }: FileComparison, checkers: CheckerName[]): string[] {
  const rows = differences.map(({ range, start, choices }) => [
    range.join('-'),
    ...[start, ...choices].map((at) => at ?? 'none'),
  ]);
  return ['', `${file}: ${differing} of ${splits} splits differ`, ...table([['bytes', 'true', ...checkers], ...rows])];
}

export const compareSplits: Operation<JobWith<typeof compareSplitsOptions>, Comparison> = {
  async plan(job, rounds) {
    const checkers: CheckerName[] = job.checkers.length === 1 ? ['seqshard', ...job.checkers] : job.checkers;
    const inputs = await rounds.once('bams', async () => (await Promise.all(job.inputs.map(bamsIn))).flat());
    const records = await read(rounds, { ...job, inputs, needs: [], anyHeaders: true });
    const { tally, reports } = await provedSplits(records, rounds);
    const chosen: Choice[][] = [];
    for (const checker of checkers) chosen.push(await choicesOf(checker, records, rounds));

    const files: FileComparison[] = [];
    for (const [split, { file, range, start }] of reports.entries()) {
      const compared = (files[records.splits[split]!.input] ??= { file, splits: 0, differing: 0, differences: [] });
      const choices = chosen.map((all) => all[split] ?? null);
      compared.splits++;
      if (choices[0] !== choices[1] && compared.differing++ < job.limit)
        compared.differences.push({ range, start, choices });
    }
    const wrong = chosen.map((all) => all.filter((choice, split) => choice !== reports[split]!.start).length);
    return { ...tally, result: { checkers, wrong, files } };
  },

  report({ checkers, wrong, files }) {
    const disputed = files.filter(({ differing }) => differing > 0);
    const splits = sum(files, (file) => file.splits);
    return textOf([
      `${checkers.join(' and ')} differ on ${disputed.length} of ${files.length} BAMs`,
      ...checkers.map((checker, i) => `${checker} starts ${wrong[i]} of ${splits} splits in the wrong place`),
      ...disputed.flatMap((file) => fileLines(file, checkers)),
    ]);
  },
};
