import { fromErrorData, grouped, withoutSecrets } from '../base/errors.js';
import type { Split } from '../formats/format.js';
import type { BoundarySurvey, Proof, Rounds, Step } from '../stages/rounds.js';
import type { Output } from '../stages/write/writing.js';
import { MIB } from '../base/options.js';
import { getJson, putJson, requireJson, storeFor } from '../storage/index.js';
import { uniqueName } from '../storage/part-file.js';
import type { Piece } from '../storage/store.js';
import type { Spent } from './cost/usage.js';
import { findAttempt, type OpenSeam, walkSeams } from './seams.js';
import { Stage } from './ledger.js';
import { type Entry, type JobFile, workFiles } from './work.js';

const REPAIR_ROUNDS_BEFORE_SURVEY = 3;
/** Keeps a task far below the 256 KiB that Step Functions passes between states. */
const MOST_SPLITS_PER_TASK = 500;
const MOST_WARNINGS = 100;

/** Tiny splits share a task. Each still makes its own guess and has its own seam. */
export function splitsPerTask(splits: number, bytes: number): number {
  return Math.min(MOST_SPLITS_PER_TASK, Math.floor(MIB / (bytes / splits)), Math.ceil(splits / 8));
}

function batchSize(splits: readonly Split[]): number {
  return splitsPerTask(
    splits.length,
    splits.reduce((sum, { start, end }) => sum + end - start, 0),
  );
}

/** For each walk that has an open seam, one split from its first open seam to its end. */
function openSpans<S extends Split>(splits: readonly S[], open: readonly OpenSeam[]): S[] {
  const spans: S[] = [];
  let last = -1;
  for (const { split, from } of open) {
    if (split <= last) continue;
    for (last = split; splits[last + 1] && !splits[last + 1]!.from;) last++;
    spans.push({ ...splits[split]!, end: splits[last]!.end, from });
  }
  return spans;
}

/** Rounds whose progress is saved under a work prefix. */
export class SavedRounds implements Rounds {
  readonly engine: Rounds['engine'];
  readonly published: Output[] = [];
  /** What the tasks of each stage have used. */
  readonly spent = new Map<string, Spent | undefined>();
  private readonly counts = new Map<string, number>();

  constructor(
    readonly work: string,
    private readonly jobFile: JobFile,
  ) {
    this.engine = jobFile.engine;
  }

  /** Of the stages passed so far. */
  get warnings(): string[] {
    const all = [...this.counts].map(([message, count]) =>
      count > 1 ? `${message} (${grouped(count)} times)` : message,
    );
    return all.length > MOST_WARNINGS
      ? [...all.slice(0, MOST_WARNINGS), `and ${all.length - MOST_WARNINGS} more.`]
      : all;
  }

  warn(text: string, count = 1): void {
    const message = withoutSecrets(text);
    // A survey and the stage after it read the same records, so their counts do not add up.
    this.counts.set(message, Math.max(count, this.counts.get(message) ?? 0));
  }

  publish(output: Output): void {
    this.published.push(output);
  }

  async once<Value>(stage: string, compute: () => Promise<Value>): Promise<Value> {
    const url = workFiles.stage(this.work, stage);
    const saved = await getJson<{ value: Value }>(url);
    if (saved) return saved.value;
    // If two plans race, both go on with what the first one saved.
    await putJson(url, { value: await compute() }, { ifAbsent: true });
    return (await requireJson<{ value: Value }>(url)).value;
  }

  async keep(bytes: Uint8Array): Promise<Piece> {
    const url = workFiles.kept(this.work, uniqueName());
    await (await storeFor(url)).put(url, bytes);
    return { url, start: 0, end: bytes.length };
  }

  async each<Shared, Item, Result>(
    name: string,
    step: Step<Shared, Item, Result>,
    shared: Shared,
    items: Item[],
  ): Promise<Result[]> {
    const stage = await this.load<Result>(name, step.name, shared);
    if (stage.progress.rounds === 0 && items.length > 0)
      await stage.startRound(items.map((item, index) => ({ index, item })));
    const entries = items.flatMap((_, index) => stage.entries(index));
    const failed = entries.find(({ error }) => error);
    if (failed) throw fromErrorData(failed.error!);
    await stage.finishRound();
    this.collectWarnings(entries);
    return entries.map(({ result }) => result as Result);
  }

  async prove<Shared, S extends Split, Result>(
    name: string,
    step: Step<Shared, S, Result>,
    shared: Shared,
    splits: S[],
    survey?: BoundarySurvey<Shared, S>,
  ): Promise<Proof<Result>> {
    const stage = await this.load<Result>(name, step.name, shared);
    const { progress } = stage;
    if (progress.rounds === 0 && splits.length > 0) {
      const assignments = splits.map((item, index) => ({ index, item }));
      const needed = assignments.filter(({ item }) => !item.from || item.from.block < item.end);
      if (needed.length > 0) await stage.startRound(needed, batchSize(splits));
    }

    const { open, used, ...proof } = walkSeams(splits, (split) => stage.entries(split));
    await stage.finishRound();
    if (open.length === 0) {
      this.collectWarnings(used);
      return proof;
    }

    let starts: Pick<OpenSeam, 'split' | 'from'>[] = open;
    if (open.some(({ isRepair }) => isRepair) && progress.repairRounds++ === REPAIR_ROUNDS_BEFORE_SURVEY && survey) {
      const surveyed = await this.prove(`${name}-survey`, survey, { shared, splits }, openSpans(splits, open));
      starts = surveyed.pieces
        .flatMap(({ result }) => result)
        .filter(({ split, from }) => !findAttempt(stage.entries(split), from));
    }
    const assignments = starts.map(({ split, from }) => ({ index: split, item: { ...splits[split]!, from } }));
    return stage.startRound(assignments, batchSize(assignments.map(({ item }) => item)));
  }

  private async load<Result>(name: string, step: string, shared: unknown): Promise<Stage<Result>> {
    const stage = await Stage.load<Result>(this.work, name, { step, shared, taskTime: this.jobFile.job.taskTime });
    this.spent.set(name, stage.progress.spent);
    return stage;
  }

  private collectWarnings(entries: readonly Entry[]): void {
    const sums = new Map<string, number>();
    for (const { warnings = {} } of entries) {
      for (const [message, count] of Object.entries(warnings)) sums.set(message, count + (sums.get(message) ?? 0));
    }
    for (const [message, count] of sums) this.warn(message, count);
  }
}
