// Choosing records by what each of them holds: by an expression, and by a hash of its name.
import { SeqshardError } from '../../../base/errors.js';
import { compile, type Language } from '../../../expressions/language.js';
import type { MayPass } from '../../../expressions/ranges.js';
import { Arena } from '../../../kernels/arena.js';
import { kinds } from '../../../kinds/index.js';
import { readPiece } from '../../../storage/index.js';
import type { Piece } from '../../../storage/pieces.js';
import type { InputFile, ScanContext } from '../../records.js';
import type { Rounds } from '../../rounds.js';
import { kept } from '../../work-files.js';
import type { ReadingJob } from '../options.js';
import { subsampler } from './subsample.js';

export interface Where extends Pick<ReadingJob, 'where' | 'subsample' | 'seed'> {
  /** The one that all the inputs agree on, if they must. A key may be declared by only some of them. */
  header?: Piece;
  looksAtSamples?: boolean;
}

export interface OpenWhere {
  language: Language;
  needs: string[];
  passes(start: number, end: number): boolean;
  mayPass?: MayPass;
}

/** Refuses a bad expression before any task starts. */
export async function planWhere(
  { where, subsample, seed }: ReadingJob,
  inputs: readonly InputFile[],
  header: Piece | undefined,
  rounds: Rounds,
): Promise<Where> {
  const first = inputs[0]!;
  const { holdsReads, language } = kinds[first.kind];
  if (subsample !== undefined && !holdsReads)
    throw new SeqshardError('usage', `--subsample chooses reads by their names, and the input holds ${first.kind}.`);
  rounds.obey(['where', 'subsample', ...(subsample === undefined ? [] : ['seed'])]);
  if (where === undefined) return { subsample, seed, header };
  const looksAtSamples = await rounds.once('where', async () => {
    using arena = new Arena();
    const surroundings = { header: await readPiece(header ?? first.header), arena, doubt: rounds.warn.bind(rounds) };
    const file = header || inputs.length === 1 ? undefined : first.object.url;
    const { needs } = await compile(where, await language(), surroundings, file);
    return needs.some((need) => need.startsWith('genotypes'));
  });
  return { where, subsample, seed, header, looksAtSamples };
}

export async function openWhere(task: ScanContext, { where, subsample, seed = 0, header }: Where): Promise<OpenWhere> {
  const { kind, arena, input } = task;
  const language = await kinds[kind].language();
  const warn = (message: string): void => task.warn(`${input.object.url}: ${message}`);
  const surroundings = { header: header ? await kept(task, header) : task.header, arena, warn };
  const filter = where === undefined ? undefined : await compile(where, language, surroundings, input.object.url);
  const needs = [...language.needs, ...(filter?.needs ?? [])];
  if (subsample === undefined) return { ...filter!, language, needs };
  const keeps = subsampler(subsample, seed);
  return {
    language,
    needs: [...needs, 'qname'],
    passes: (start, end) => keeps(language.nameAt!(start)) && (filter?.passes(start, end) ?? true),
    mayPass: filter?.mayPass,
  };
}
