// The survey round for a format whose splits cannot learn their context from their own bytes.
import type { ContextSurvey, Outlined } from '../../formats/format.js';
import { inputFormats } from '../../formats/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Rounds } from '../rounds.js';
import type { Input } from './input.js';
import type { Reading } from './open-split.js';
import type { ReadingPlan } from './read.js';
import { scan, scanStep } from './scan.js';
import type { InputSplit } from './splits.js';

function surveyOf({ format }: Input): Promise<ContextSurvey> {
  return inputFormats[format]!.survey!();
}

export const outlineStep = scanStep('outline', async ({ input }) => {
  const { join } = await surveyOf(input);
  let sum: unknown;
  return {
    write(batch) {
      const { outline } = batch as Outlined<unknown>;
      sum = sum === undefined ? outline : join(sum, outline);
    },
    close: () => sum,
  };
});

async function contextsFromIndex({ inputs, options }: Reading, splits: InputSplit[]): Promise<string[] | undefined> {
  const input = inputs[splits[0]!.input]!;
  const file = { source: await Source.open(input.object), codec: input.codec, options };
  const starts = splits.map(({ start }) => start);
  return (await surveyOf(input)).fromIndex?.(file, starts);
}

/** The context of each split that does not know its start: what the splits before it add up to. */
async function surveyContexts(reading: Reading, splits: InputSplit[], rounds: Rounds): Promise<(string | undefined)[]> {
  const { proof } = await scan(rounds, outlineStep, { reading: { ...reading, outlines: true }, splits }, null);
  const contexts = [];
  let sum: unknown;
  let next = 0;
  for (const [index, { input }] of splits.entries()) {
    const { join, context } = await surveyOf(reading.inputs[input]!);
    if (input !== splits[index - 1]?.input) sum = undefined;
    contexts.push(sum === undefined ? undefined : context(sum));
    for (; proof.pieces[next]?.split === index; next++) {
      const outline = proof.pieces[next]!.result?.taken?.result;
      if (outline !== undefined) sum = sum === undefined ? outline : join(sum, outline);
    }
  }
  return contexts;
}

export async function addContexts(plan: ReadingPlan, rounds: Rounds): Promise<ReadingPlan> {
  const { reading } = plan;
  const splits = plan.splits.map((split) => ({ ...split }));
  const byInput = reading.inputs.map((): InputSplit[] => []);
  for (const split of splits) byInput[split.input]!.push(split);
  const needy = byInput.filter(
    (own, input) => inputFormats[reading.inputs[input]!.format]!.survey && own.some(({ from }) => !from),
  );
  if (needy.length === 0) return plan;

  const indexed = await rounds.once('indexed-contexts', async () => {
    const found = [];
    for (const own of needy) found.push((await contextsFromIndex(reading, own)) ?? null);
    return found;
  });
  const assign = (own: InputSplit[], contexts: (string | undefined)[]): void =>
    own.forEach((split, i) => (split.context = contexts[i]));
  needy.forEach((own, i) => assign(own, indexed[i] ?? []));
  const rest = needy.filter((_, i) => !indexed[i]).flat();
  assign(rest, await surveyContexts(reading, rest, rounds));
  return { ...plan, splits };
}
