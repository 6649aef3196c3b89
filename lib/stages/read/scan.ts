// A scan reads records by proved splits, and gives those of each to a consumer.
import { sum } from '../../base/collections.js';
import type { Stretch } from '../../codecs/checksums.js';
import { codecNamed } from '../../codecs/index.js';
import type { Cursor } from '../../formats/format.js';
import type { Kind, Rows } from '../../kinds/kind.js';
import { Source } from '../../storage/read-ahead.js';
import type { Consumer, InputSplit, Reading, Records, ScanContext } from '../records.js';
import type { Leg, Outflow, Rounds, Step, Tally, TaskContext } from '../rounds.js';
import { type FiguresOf, loadWork, type WorkName } from '../works.js';
import { drain } from './batches.js';
import { openRecords } from './open-records.js';
import { openSplit, readingFor } from './open-split.js';
import { asShown, blamingCommand } from './printed.js';
import { checkStreams } from './stream-checksums.js';
import { boundarySurvey } from './surveys/boundaries.js';

/** Up to so many, every task is told of all the inputs. That spares it a request. */
const MOST_SHARED_INPUTS = 8;

interface Scanned<Result> {
  records: number;
  /** Absent where the split had no record for a consumer. */
  taken?: { result: Result };
  /** Of each listed work. */
  figures: unknown[];
  stretches?: Stretch[];
}

type ScanShared<Settings> = { reading: Reading; settings: Settings };
export type ScanStep<Settings, Result> = Step<ScanShared<Settings>, InputSplit, Scanned<Result> | undefined>;
type OpenConsumer<Settings, Result> = (
  context: ScanContext,
  settings: Settings,
) => Consumer<Result> | Promise<Consumer<Result>>;

/** The split of a pipe was cut before its end had come, so that is inspected only now. */
async function endOfPipe({ input: { object, codec }, split, warn }: ScanContext): Promise<Cursor> {
  const ending = await codecNamed(codec).inspectEnd?.(await Source.open(object));
  if (ending) warn(`${object.url}: ${ending}`);
  return { block: split.end, offset: 0 };
}

async function scanSplit<Result>(
  task: TaskContext,
  reading: Reading,
  split: InputSplit,
  open: (context: ScanContext) => Consumer<Result> | Promise<Consumer<Result>>,
): Promise<Scanned<Result> | undefined> {
  const records = await openRecords(task, reading, split);
  if (!records) return undefined;
  const { reader, context, sums } = records;
  task.seam.start ??= await reader.cursor();
  let consumer: (Consumer<Result> & Partial<AsyncDisposable>) | undefined;
  try {
    await drain(reader, async (batch) => {
      if (batch.count > 0 || batch.end > batch.start) await (consumer ??= await open(context)).write(batch);
      if (!(await task.overdue())) return false;
      // A reader that cannot stop at just any batch is told to wind down, and is then drained to its new end.
      reader.windDown?.();
      return !reader.windDown;
    });
    const end = await reader.cursor();
    task.seam.end = context.input.object.isLive ? await endOfPipe(context) : end;
    return {
      records: records.count(),
      taken: consumer && { result: await consumer.close() },
      figures: await records.close(),
      stretches: sums.between(task.seam.start, end),
    };
  } finally {
    await consumer?.[Symbol.asyncDispose]?.();
  }
}

/** A step that gives each split's records to a consumer. An empty split opens none. */
export function scanStep<Settings, Result>(
  name: string,
  open: OpenConsumer<Settings, Result>,
): ScanStep<Settings, Result> {
  return {
    name,
    async run(task, { reading, settings }, split) {
      const input = (await readingFor(task, reading, split)).inputs[split.input]!;
      const warn: TaskContext['warn'] = (message, count) => task.warn(asShown(message, input), count);
      try {
        return await scanSplit({ ...task, warn }, reading, split, (context) => open(context, settings));
      } catch (error) {
        throw blamingCommand(error, input);
      }
    },
  };
}

export const countStep = scanStep('count', () => ({ write: () => undefined, close: () => null }));

export const boundariesStep = boundarySurvey('boundaries', async (task, { reading }: ScanShared<unknown>, split) => {
  const reader = (await openSplit(task, await readingFor(task, reading, split), split))!;
  await drain(reader, () => undefined);
  return reader.cursor();
});

/** What tasks are told of records. No part of it grows with the number of inputs. */
export async function forTasks(
  rounds: Rounds,
  { inputs, options, works, wholeNames, outlines, upstream, splits }: Records<Rows>,
): Promise<{ reading: Reading; splits: InputSplit[] }> {
  const reading = { inputs, options, works, wholeNames, outlines, upstream };
  if (inputs.length <= MOST_SHARED_INPUTS) return { reading, splits };
  const described = await rounds.once('described', () => rounds.keepEach(inputs));
  const describe = (split: InputSplit): InputSplit => ({
    ...split,
    described: described[split.input],
    mates: split.mates?.map((mate) => ({ ...mate, split: describe(mate.split) })),
  });
  return { reading: { ...reading, inputs: [] }, splits: splits.map(describe) };
}

export interface Scan<Result, Holding extends Rows = Kind> {
  tally: Tally;
  /** Of the legs that hold records, in input order. */
  results: Result[];
  /** Of all the legs, each with the number of its records. */
  legs: (Leg<Result | undefined> & { records: number })[];
  /** The same records with each split's start known, so that any of the splits can be read again. Empty ones are gone. */
  proved: Records<Holding>;
  /** What a listed work found in each leg. */
  figuresOf<Name extends WorkName>(work: Name): FiguresOf<Name>[];
}

function provedRecords<Holding extends Rows>(
  records: Records<Holding>,
  legs: readonly Leg<unknown>[],
  tally: Tally,
): Records<Holding> {
  const firsts = legs.filter(({ split }, i) => split !== legs[i - 1]?.split);
  const splits = firsts.map(({ split, start }) => ({ ...records.splits[split]!, from: start }));
  return { ...records, splits, tally, works: records.works.map((work) => ({ ...work, isConcluded: true })) };
}

export async function scan<Settings, Result, Holding extends Rows>(
  rounds: Rounds,
  step: ScanStep<Settings, Result>,
  records: Records<Holding>,
  settings: Settings,
  outflow?: Outflow<Result>,
): Promise<Scan<Result, Holding>> {
  const { reading, splits } = await forTasks(rounds, records);
  const works = await Promise.all(records.works.map(({ name }) => loadWork(name)));
  const runsUsersCode = [step, ...works].some((code) => code.runsUsersCode);
  const proof = await rounds.prove({ ...step, runsUsersCode }, { reading, settings }, splits, {
    survey: boundariesStep,
    outflow: outflow && {
      ...outflow,
      piecesOf: (scanned) => (scanned?.taken ? outflow.piecesOf(scanned.taken.result) : []),
    },
  });
  const scanned = proof.legs.flatMap(({ split, result }) => (result ? { ...result, input: splits[split]!.input } : []));
  // Checksums over whole streams need every split. Only the first scan, which has no tally yet, is sure to read all.
  if (!records.tally) checkStreams(records.inputs, scanned);
  const figuresAt = (index: number): unknown[] => scanned.map(({ figures }) => figures[index]).filter(Boolean);
  for (const [index, { settings, isConcluded }] of records.works.entries())
    if (!isConcluded) await works[index]!.conclude?.(rounds, settings, figuresAt(index));

  const tally = records.tally ?? {
    records: sum(scanned, (leg) => leg.records),
    splits: splits.length,
    repairedSplits: (records.repairedSplits ?? 0) + proof.repairedSplits,
  };
  return {
    tally,
    results: scanned.flatMap(({ taken }) => taken ?? []).map(({ result }) => result),
    legs: proof.legs.map(({ result, ...leg }) => ({
      ...leg,
      records: result?.records ?? 0,
      result: result?.taken?.result,
    })),
    get proved() {
      return provedRecords(records, proof.legs, tally);
    },
    figuresOf: (work) => figuresAt(records.works.findIndex(({ name }) => name === work)) as never,
  };
}
