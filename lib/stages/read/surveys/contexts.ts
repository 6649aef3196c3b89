// The survey round for a format whose splits cannot learn their context from their own bytes.
import type { ContextSurvey, Outlined } from '../../../formats/format.js';
import { formats } from '../../../formats/index.js';
import { Source } from '../../../storage/read-ahead.js';
import type { InputFile, InputSplit, Reading, Records } from '../../records.js';
import type { Rounds } from '../../rounds.js';
import { scan, scanStep } from '../scan.js';
import { surveysOf } from '../traits.js';

function surveyOf({ format }: InputFile): Promise<ContextSurvey> {
  return formats[format]!.reader!.survey!();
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
async function surveyContexts(records: Records, splits: InputSplit[], rounds: Rounds): Promise<(string | undefined)[]> {
  const { legs } = await scan(rounds, outlineStep, { ...records, outlines: true, splits }, null);
  const contexts = [];
  let sum: unknown;
  let next = 0;
  for (const [index, { input }] of splits.entries()) {
    const { join, context } = await surveyOf(records.inputs[input]!);
    if (input !== splits[index - 1]?.input) sum = undefined;
    contexts.push(sum === undefined ? undefined : context(sum));
    for (; legs[next]?.split === index; next++) {
      const outline = legs[next]!.result;
      if (outline !== undefined) sum = sum === undefined ? outline : join(sum, outline);
    }
  }
  return contexts;
}

export async function addContexts(records: Records, rounds: Rounds): Promise<Records> {
  // A job that writes an index reads only outlines, and joins them itself, so its splits need no context.
  if (records.options.indexing) return records;
  const splits = records.splits.map((split) => ({ ...split }));
  const byInput = records.inputs.map((): InputSplit[] => []);
  for (const split of splits) byInput[split.input]!.push(split);
  const needy = byInput.filter(
    (own, input) => surveysOf(records.inputs[input]!).includes('contexts') && own.some(({ from }) => !from),
  );
  if (needy.length === 0) return records;

  const indexed = await rounds.once('indexed-contexts', async () => {
    const found = [];
    for (const own of needy) found.push((await contextsFromIndex(records, own)) ?? null);
    return found;
  });
  const assign = (own: InputSplit[], contexts: (string | undefined)[]): void =>
    own.forEach((split, i) => (split.context = contexts[i]));
  needy.forEach((own, i) => assign(own, indexed[i] ?? []));
  const rest = needy.filter((_, i) => !indexed[i]).flat();
  assign(rest, await surveyContexts(records, rest, rounds));
  return { ...records, splits };
}
