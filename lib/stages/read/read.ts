// From a job to its splits, and to all that they must be told.
import { codecNamed } from '../../codecs/index.js';
import { inputFormats } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import type { Rounds } from '../rounds.js';
import type { JobWith } from '../../operations/options.js';
import { addCheckpoints } from './codecs.js';
import { type Input, openInputs } from './input.js';
import type { Reading } from './open-split.js';
import { planSelection } from './selection.js';
import { cutIntoSplits, type InputSplit, splitSizeOf } from './splits.js';

export interface ReadingPlan {
  reading: Reading;
  splits: InputSplit[];
  /** By a survey that proved the splits' starts. */
  repairedSplits?: number;
}

type Survey = (plan: ReadingPlan, rounds: Rounds, job: JobWith) => Promise<ReadingPlan>;

/** Rounds that tell splits what their own bytes cannot. Each takes the plan that those before it made. */
const SURVEYS: { applies(input: Input): boolean; load(): Promise<Survey> }[] = [
  { applies: ({ codec }) => codecNamed(codec).needsCheckpoints === true, load: async () => addCheckpoints },
  {
    applies: ({ format, isPaired }) => !isPaired && inputFormats[format]!.survey !== undefined,
    load: async () => (await import('./contexts.js')).addContexts,
  },
  { applies: ({ isPaired = false }) => isPaired, load: async () => (await import('./pairs/survey.js')).pairUp },
];

export async function planReading(
  job: JobWith & ReadOptions & Pick<Reading, 'transform'>,
  rounds: Rounds,
): Promise<ReadingPlan> {
  const inputs = await openInputs(job.inputs, job, rounds);
  const totalSize = inputs.reduce((sum, { object }) => sum + object.size, 0);
  const splits = cutIntoSplits(inputs, splitSizeOf(job, totalSize, rounds.engine));
  const selection = await planSelection(job, inputs, rounds);
  const filtersBy = selection && inputs[0]!.kind === 'alignments' ? ['flag', 'mapq'] : [];
  const options = { ...job, needs: job.needs && [...job.needs, ...filtersBy] };
  let plan: ReadingPlan = { reading: { inputs, options, selection }, splits };
  for (const { applies, load } of SURVEYS) if (inputs.some(applies)) plan = await (await load())(plan, rounds, job);
  if (selection?.regions && job.index) plan = await (await import('./indexed.js')).throughIndexes(plan, rounds, job);
  // Set last, since a survey must see the records as they are.
  return { ...plan, reading: { ...plan.reading, transform: job.transform } };
}
