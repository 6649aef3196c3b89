// A chain runs its steps one after another, as if each were a job on the file that the one before has written. That
// file lies among the work files, so nothing is published until the last step has ended.
import { basename } from 'node:path';
import pMap from 'p-map';
import { sum } from '../base/collections.js';
import { fromErrorData, SeqshardError, toErrorData, withRemedy } from '../base/errors.js';
import { uniqueName } from '../base/names.js';
import { valuesOf } from '../base/options.js';
import { formats } from '../formats/index.js';
import { readOptions } from '../formats/options.js';
import { matesOf } from '../formats/pair-options.js';
import { entryOf } from '../operations/index.js';
import { inputName } from '../stages/input-name.js';
import type { Output } from '../stages/outputs.js';
import { NoInputYet, openInputs } from '../stages/read/input.js';
import { loadsOf } from '../stages/read/read.js';
import { checkDistinctNames } from '../stages/tool/files.js';
import { joinSmallParts } from '../stages/write/join.js';
import { framedFiles } from '../stages/write/writing.js';
import { join } from '../storage/copy.js';
import { pin } from '../storage/index.js';
import { expandGlob } from '../storage/listing.js';
import { totalSize } from '../storage/pieces.js';
import { HANDED_ON } from '../storage/urls.js';
import { filesOf } from './job-files.js';
import type { ChainResult, JobStep, StepSummary } from './job.js';
import { Waiting } from './ledger.js';
import { runOperation } from './run-operation.js';
import type { SavedRounds } from './saved-rounds.js';
import type { Summary } from './work.js';

/** Where records lie, and what it takes to read them. */
const SOURCE = [
  'inputs',
  'mate',
  'interleaved',
  'checkNames',
  'headerFrom',
  'dataset',
  'folders',
  'inputTable',
  'reference',
  'madeFrom',
] as const;
type Source = Pick<JobStep, (typeof SOURCE)[number]>;

function sourceOf(step: JobStep): Source {
  return Object.fromEntries(SOURCE.map((option) => [option, step[option]])) as Source;
}

/** A recipe has the options that decide which records a step writes. These only say where they lie, or how fast it goes. */
const NO_PART_OF_RECIPE = [
  'inputs',
  'mate',
  'output',
  'mateOutput',
  'dataset',
  'folders',
  'workers',
  'splitSize',
  'taskTime',
  'maxCost',
];

/** What the records that a step will write come of. Objects are pinned before it reads them, so that a change shows. */
async function originOfStep(rounds: SavedRounds, step: JobStep, asked: JobStep): Promise<JobStep['madeFrom']> {
  if (step.inputTable)
    throw new SeqshardError('usage', 'what comes of a table cannot be appended to another. Write a file first.');
  const urls = [...step.inputs, ...matesOf(step)];
  const objects =
    step.madeFrom?.objects ?? (await rounds.once('origin', () => pMap(urls, (url) => pin(url), { concurrency: 16 })));
  const options = Object.entries(asked).filter(([name]) => !NO_PART_OF_RECIPE.includes(name));
  const named = filesOf(asked).filter(({ use, option }) => use === 'read' && !NO_PART_OF_RECIPE.includes(option));
  const { versionsOf } = await import('../stages/table/origins.js');
  const versions = await rounds.once('versions', () => versionsOf(named.map(({ url }) => url)));
  const code = await rounds.once('code', async () => (await entryOf(step.operation).load()).codeVersion?.(step));
  const recipe = [...(step.madeFrom?.recipe ?? []), { ...Object.fromEntries(options), versions, code }];
  return { objects, folders: (step.madeFrom ?? step).folders, recipe };
}

/** What the user knows each work file as: the output that it will become, or else the step that wrote it. */
type KnownNames = Map<string, string>;

function withKnownNames(text: string, names: KnownNames): string {
  return [...names].reduce((result, [workFile, name]) => result.replaceAll(workFile, () => name), text);
}

/** A failure says which step it is of, and names no work file. */
async function inStep<Value>(index: number, names: KnownNames, action: () => Promise<Value>): Promise<Value> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof SeqshardError)) throw error;
    const { message, file, ...rest } = toErrorData(withRemedy(error, `(In step ${index + 1} of the chain.)`));
    throw fromErrorData({
      ...rest,
      message: withKnownNames(message, names),
      file: file && withKnownNames(file, names),
    });
  }
}

/** Finds what is wrong with a step before any has run: its operation goes as far as it can without records. */
async function checkStep(rounds: SavedRounds, step: JobStep): Promise<void> {
  const operation = await entryOf(step.operation).load();
  const { inputTable } = step;
  try {
    await operation.plan({ ...step, inputs: [HANDED_ON], inputTable: undefined }, rounds);
  } catch (error) {
    if (!(error instanceof NoInputYet)) throw error;
  }
  await rounds.once('files', async () => {
    if (inputTable) await (await import('../stages/table/lake.js')).loadLake(inputTable);
    for (const { use, url } of filesOf(step)) if (use === 'read' && url !== inputTable?.table) await pin(url);
  });
  if (step.inputs.length > 0 && !inputTable)
    rounds.expect(loadsOf({ inputs: await openInputs(rounds, step.inputs, valuesOf(readOptions, step)) }));
}

/** Reports and tables name a file's records after it, so the work file is named as a user would have named it. */
function workNameOf({ url, framing }: Output, step: JobStep): string {
  if (url !== HANDED_ON) return basename(url);
  const stem = inputName(step.dataset?.folder ?? step.inputs[0]!, matesOf(step)[0]);
  return stem + formats[framing!.writing.format]!.extensions[0]!;
}

/** Makes a work file of an output, and one of its index. Each is returned as an output that only needs copying. */
async function joinAsWorkFiles(rounds: SavedRounds, output: Output, name: string): Promise<Output[]> {
  const [joinable] = await joinSmallParts([{ ...output, url: rounds.work }], rounds);
  return rounds.once('handed-on', async () => {
    // If two plans race, neither replaces a file that the other's tasks have pinned.
    const path = `${rounds.work}/steps/${uniqueName()}/${name}`;
    const joined: Output[] = [];
    for (const { url, contents } of await framedFiles([{ ...joinable!, url: output.url }])) {
      const file = path + url.slice(output.url.length);
      await join(file, contents, { workFile: true });
      joined.push({ url, body: [{ url: file, start: 0, end: totalSize(contents) }] });
    }
    return joined;
  });
}

/** Takes the records that a step has written for the next one, and leaves them to be published too if it named them. */
async function handOn(
  rounds: SavedRounds,
  step: JobStep & { mateOutput?: string },
  names: KnownNames,
): Promise<Source> {
  const { outputs } = rounds.replay;
  const files: string[] = [];
  let interleaved: boolean | undefined;
  for (const url of [step.output, step.mateOutput].filter(Boolean)) {
    const at = outputs.findIndex((output) => output.url === url);
    const writing = outputs[at]?.framing?.writing;
    if (!writing || !formats[writing.format]!.reader)
      throw new SeqshardError('usage', 'the step wrote no records that the next one could read.');
    const joined = await joinAsWorkFiles(rounds, outputs[at]!, workNameOf(outputs[at]!, step));
    outputs.splice(at, 1, ...(url === HANDED_ON ? [] : joined));
    files.push(joined[0]!.body[0]!.url);
    names.set(files.at(-1)!, url === HANDED_ON ? `the output of step ${rounds.replay.step! + 1}` : url!);
    interleaved = writing.kind === 'pairs' || undefined;
  }
  return { inputs: [files[0]!], mate: files[1], interleaved, checkNames: step.checkNames, reference: step.reference };
}

/** Where the step named no output, its result names none. */
function withoutWorkFile(summary: StepSummary): StepSummary {
  const { output, ...rest } = summary.result as { output?: string };
  return output === HANDED_ON ? { ...summary, result: rest } : summary;
}

export async function runChain(chain: SavedRounds, given: readonly JobStep[]): Promise<Summary<ChainResult>> {
  const { warnings } = chain.replay;
  const handsOn = given.map(
    ({ operation }, i) => entryOf(operation).writesRecords && given[i + 1]?.inputs.length === 0,
  );
  const steps = given.map((step, i) => (handsOn[i] ? { ...step, output: step.output ?? HANDED_ON } : step));
  const staged = steps.flatMap(filesOf).flatMap(({ isUploaded, url }) => (isUploaded ? url : []));
  await chain.once('staged', async () =>
    checkDistinctNames([...new Set((await Promise.all(staged.map(expandGlob))).flat())]),
  );
  const names: KnownNames = new Map();
  // The first step is checked by running it.
  for (const [i, step] of steps.entries())
    if (i > 0) await inStep(i, names, () => checkStep(chain.beginStep(`check-${i + 1}`, step, i), step));

  const summaries: StepSummary[] = [];
  let source: Source | undefined;
  for (const [i, asked] of steps.entries()) {
    const step = asked.inputs.length > 0 ? asked : { ...source!, ...asked, inputs: source!.inputs };
    const rounds = chain.beginStep(`step-${i + 1}`, step, i);
    const needsOrigin = handsOn[i] && steps.slice(i + 1).some(({ operation }) => entryOf(operation).namesOrigins);
    const madeFrom = needsOrigin ? await inStep(i, names, () => originOfStep(rounds, step, asked)) : undefined;
    try {
      const summary = withoutWorkFile(await inStep(i, names, () => runOperation(rounds, step, asked)));
      summaries.push({ ...summary, warnings: summary.warnings.map((warning) => withKnownNames(warning, names)) });
    } catch (error) {
      // Sending an output early removes its parts, which the next step needs. So only the last step may be followed.
      if (error instanceof Waiting && i + 1 < steps.length) error.following = undefined;
      throw error;
    }
    source = handsOn[i] ? { ...(await inStep(i, names, () => handOn(rounds, step, names))), madeFrom } : sourceOf(step);
    warnings.push(...summaries[i]!.warnings.map((warning) => `step ${i + 1}: ${warning}`));
  }
  return {
    operation: 'chain',
    records: summaries[0]!.records,
    splits: sum(summaries, (summary) => summary.splits),
    repairedSplits: sum(summaries, (summary) => summary.repairedSplits),
    written: summaries.findLast(({ written }) => written !== undefined)?.written,
    warnings,
    result: { steps: summaries },
  };
}
