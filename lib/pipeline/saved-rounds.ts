import { addCount, sum } from '../base/collections.js';
import { fromErrorData, SeqshardError } from '../base/errors.js';
import { uniqueName } from '../base/names.js';
import { MIB } from '../base/sizes.js';
import type { Split } from '../formats/format.js';
import { entryOf } from '../operations/index.js';
import type { NewDataset, Output } from '../stages/outputs.js';
import type { Capacity, Effort, Load, Proof, Proving, Rounds, Step } from '../stages/rounds.js';
import { getJson, putJson, requireJson, storeFor } from '../storage/index.js';
import type { Piece } from '../storage/pieces.js';
import { STDOUT } from '../storage/urls.js';
import { type JobStep, stepsOf } from './job.js';
import { Ledger, MOST_TASKS } from './ledger.js';
import { Replay, type Warnings } from './replay.js';
import { findAttempt, type OpenSeam, walkSeams } from './seams.js';
import { type Entry, type JobFile, workFiles } from './work.js';

const REPAIR_ROUNDS_BEFORE_SURVEY = 3;
/** Under --max-cost a user's code is priced again each time that so many times more of its tasks have run. */
const GUARDED_TRIAL_GROWTH = 8;
const MOST_SPLITS_PER_TASK = 500;
/** However small the splits are, about so many tasks are left to run side by side. */
const LEAST_TASKS = 8;

/** Tiny splits share a task. Each still makes its own guess and has its own seam. */
export function splitsPerTask(splits: number, bytes: number): number {
  return Math.min(MOST_SPLITS_PER_TASK, Math.floor(MIB / (bytes / splits)), Math.ceil(splits / LEAST_TASKS));
}

function taskSizeFor(splits: readonly Split[]): number {
  return splitsPerTask(
    splits.length,
    sum(splits, ({ start, end }) => end - start),
  );
}

/** For each walk that has an open seam, one split from its first open seam to its end. */
function unprovedRests<S extends Split>(splits: readonly S[], open: readonly OpenSeam[]): S[] {
  const rests: S[] = [];
  let last = -1;
  for (const { split, from } of open) {
    if (split <= last) continue;
    // A split that knows its start begins the next walk.
    last = split;
    while (splits[last + 1] && !splits[last + 1]!.from) last++;
    rests.push({ ...splits[split]!, end: splits[last]!.end, from });
  }
  return rests;
}

/** Rounds whose progress is saved under a work prefix. */
export class SavedRounds implements Rounds {
  readonly engine: Capacity;
  readonly effort: Effort;

  constructor(
    readonly work: string,
    private readonly jobFile: JobFile,
    readonly replay = new Replay(),
    private readonly prefix = '',
  ) {
    this.engine = jobFile.engine;
    this.effort = entryOf(stepsOf(jobFile.job)[0]!.operation).effort;
  }

  scope(name: string): Rounds {
    return new SavedRounds(this.work, this.jobFile, this.replay, `${this.nameFor(name)}.`);
  }

  /** The rounds of one step of a chain. */
  beginStep(name: string, job: JobStep, index: number): SavedRounds {
    this.replay.beginStep(index);
    return new SavedRounds(this.work, { ...this.jobFile, job }, this.replay, `${name}.`);
  }

  warn(message: string): void {
    this.replay.warn(message);
  }

  obey(options: readonly string[]): void {
    for (const option of options) this.replay.obeyed.add(option);
  }

  expect(loads: Load[]): void {
    const { step, loads: all } = this.replay;
    this.replay.loads = [...all.filter((load) => load.step !== step), ...loads.map((load) => ({ ...load, step }))];
  }

  publish(output: Output | NewDataset): void {
    const { datasets, outputs } = this.replay;
    if ('files' in output) return void datasets.push(output);
    // The names of reports and logs follow from the inputs', so no check of the options could tell.
    if (output.url !== STDOUT && outputs.some(({ url }) => url === output.url))
      throw new SeqshardError(
        'usage',
        'the job would write this twice. Give each step its own folder, or each input its own name.',
        {
          file: output.url,
        },
      );
    outputs.push(output);
  }

  async once<Value>(name: string, compute: () => Promise<Value>): Promise<Value> {
    const { replay } = this;
    const url = workFiles.saved(this.work, this.nameFor(name));
    type Saved = { value: Value; warnings: Warnings };
    async function computeAndSave(): Promise<Saved> {
      const warnings = (replay.computing = []);
      const value = await compute().finally(() => (replay.computing = undefined));
      // If two plans race, both go on with what the first one saved.
      await putJson(url, { value, warnings }, { ifAbsent: true });
      return requireJson<Saved>(url);
    }
    const { value, warnings } = await replay.alone(name, async () => (await getJson<Saved>(url)) ?? computeAndSave());
    for (const [message, count] of warnings) replay.warn(message, count);
    return value;
  }

  async keep(bytes: Uint8Array): Promise<Piece> {
    if (!this.replay.computing) throw new Error('bytes were kept outside of once, and so would be at every replay');
    const url = workFiles.kept(this.work, uniqueName());
    await (await storeFor(url)).put(url, bytes);
    return { url, start: 0, end: bytes.length };
  }

  async keepEach(values: readonly unknown[]): Promise<Piece[]> {
    const texts = values.map((value) => Buffer.from(JSON.stringify(value)));
    const { url } = await this.keep(Buffer.concat(texts));
    let end = 0;
    return texts.map(({ length }) => ({ url, start: end, end: (end += length) }));
  }

  each<Shared, Item, Result>(step: Step<Shared, Item, Result>, shared: Shared, items: Item[]): Promise<Result[]> {
    return this.replay.alone(step.name, async () => {
      const ledger = await this.load(step, shared, this.nameFor(step.name));
      if (ledger.state.rounds === 0 && items.length > 0)
        throw await ledger.startRound(items.map((item, index) => ({ index, item })));
      const entries = items.flatMap((_, index) => ledger.entries(index));
      const failed = entries.find(({ error }) => error);
      if (failed) throw fromErrorData(failed.error!);
      await ledger.awaitPending();
      this.collectWarnings(entries);
      return entries.map(({ result }) => result as Result);
    });
  }

  prove<Shared, S extends Split, Result>(
    step: Step<Shared, S, Result>,
    shared: Shared,
    splits: S[],
    proving: Proving<Shared, S, Result> = {},
  ): Promise<Proof<Result>> {
    return this.replay.alone(step.name, () => this.closeSeams(this.nameFor(step.name), step, shared, splits, proving));
  }

  private async closeSeams<Shared, S extends Split, Result>(
    name: string,
    step: Step<Shared, S, Result>,
    shared: Shared,
    splits: S[],
    { survey, outflow }: Proving<Shared, S, Result>,
  ): Promise<Proof<Result>> {
    const ledger = await this.load(step, shared, name);
    const { state } = ledger;
    if (state.rounds === 0) {
      const assignments = splits.map((item, index) => ({ index, item }));
      const needed = assignments.filter(({ item }) => !item.from || item.from.block < item.end);
      if (needed.length > 0) {
        const waiting = await ledger.startRound(needed, taskSizeFor(splits));
        throw Object.assign(waiting, { following: outflow && { ledger, splits, outflow } });
      }
    }

    const { open, used, ...proof } = walkSeams(splits, (split) => ledger.entries(split));
    await ledger.awaitPending();
    if (open.length === 0) {
      this.collectWarnings(used);
      return proof;
    }

    let starts: Pick<OpenSeam, 'split' | 'from'>[] = open;
    const isRepairRound = open.some(({ isRepair }) => isRepair);
    const haveRepairsFailed = isRepairRound && state.repairRounds === REPAIR_ROUNDS_BEFORE_SURVEY;
    if (isRepairRound) state.repairRounds++;
    if (haveRepairsFailed && survey) {
      const surveyed = await this.closeSeams(
        `${name}.survey`,
        survey,
        { shared, splits },
        unprovedRests(splits, open),
        {},
      );
      starts = surveyed.legs
        .flatMap(({ result }) => result)
        .filter(({ split, from }) => !findAttempt(ledger.entries(split), from));
    }
    const assignments = starts.map(({ split, from }) => ({ index: split, item: { ...splits[split]!, from } }));
    throw await ledger.startRound(assignments, taskSizeFor(assignments.map(({ item }) => item)));
  }

  private nameFor(name: string): string {
    return this.replay.unique(this.prefix + name);
  }

  private async load<Result>(step: Step<never, never, Result>, shared: unknown, name: string): Promise<Ledger<Result>> {
    const { taskTime, maxCost } = this.jobFile.job;
    // Without --max-cost there is one trial, after which all the other tasks may run.
    const trialGrowth = maxCost === undefined ? MOST_TASKS : GUARDED_TRIAL_GROWTH;
    const ledger = await Ledger.load<Result>(this.work, name, {
      step: step.name,
      shared,
      taskTime,
      ...(step.runsUsersCode && this.engine.remote && { trialGrowth }),
    });
    this.replay.spent.push(ledger.state.spent);
    return ledger;
  }

  private collectWarnings(entries: readonly Entry[]): void {
    const sums = new Map<string, number>();
    for (const { warnings = {} } of entries) {
      for (const [message, count] of Object.entries(warnings)) addCount(sums, message, count);
    }
    for (const [message, count] of sums) this.replay.warn(message, count);
  }
}
