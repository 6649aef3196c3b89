// The rounds that find the checkpoints of gzip inputs, or take them from a saved index.
import pMap from 'p-map';
import { type Checkpoints, fingerprintOf, resolveHistories } from '../../codecs/gzip/checkpoints.js';
import { type IndexEntry, indexHead, readIndex } from '../../codecs/gzip/index-file.js';
import type { Checkpoint } from '../../codecs/gzip/inflater.js';
import { guessBlock, walkBlocks } from '../../codecs/gzip/survey.js';
import { RawReader } from '../../codecs/raw-reader.js';
import { SeqshardError } from '../../base/errors.js';
import type { Cursor } from '../../formats/format.js';
import { KIB, MIB } from '../../base/options.js';
import { STDOUT } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import { fuse, type Piece, type Pinned } from '../../storage/store.js';
import type { Rounds, Step, TaskContext } from '../rounds.js';
import type { JobWith } from '../../operations/options.js';
import { checkOutput } from '../write/writing.js';
import { boundarySurvey } from './boundary-survey.js';
import { cutIntoSplits, type InputSplit } from './splits.js';

/** A smaller split of the survey would seldom hold a block's start. */
const SMALLEST_SPLIT = 4 * KIB;
/** Beside those at the splits' starts. A reader that starts between two checkpoints wastes what lies before it. */
const MOST_CHECKPOINTS = 2048;
const USUAL_SPACING = 4 * MIB;

interface Survey {
  objects: Pinned[];
  lookAhead: number;
  spacing: number;
}

function cursorOf({ block, offset, symbol }: Checkpoint): Cursor {
  return { block, offset, state: symbol?.toString() };
}

function checkpointOf({ block, offset, state }: Cursor): Checkpoint {
  return { block, offset, symbol: state ? Number(state) : undefined };
}

async function openRaw(task: TaskContext, { objects, lookAhead }: Survey, split: InputSplit): Promise<RawReader> {
  const source = await task.cached(`source ${split.input}`, () => Source.open(objects[split.input]!, lookAhead));
  return new RawReader(source, split.start, split.end, task.heap);
}

export const blocksStep: Step<Survey, InputSplit, { places: Checkpoint[]; marked: Piece } | undefined> = {
  name: 'gzip-blocks',
  async run(task, survey, split) {
    const raw = await openRaw(task, survey, split);
    const from = split.from ? checkpointOf(split.from) : await guessBlock(raw, split.end);
    if (!from) return undefined;
    task.seam.start = cursorOf(from);
    const places: Checkpoint[] = [];
    const part = task.part('marked');
    const keep = (place: Checkpoint, marked: Buffer): Promise<void> => (places.push(place), part.write(marked));
    const { spacing } = survey;
    task.seam.end = cursorOf(await walkBlocks(raw, { from, end: split.end, spacing, overdue: task.overdue, keep }));
    return { places, marked: part.cut() };
  },
};

export const blockBoundariesStep = boundarySurvey('gzip-boundaries', async (task, survey: Survey, split) => {
  const walk = { from: checkpointOf(split.from), end: split.end, spacing: survey.spacing, overdue: task.overdue };
  return cursorOf(await walkBlocks(await openRaw(task, survey, split), walk));
});

export const historiesStep: Step<{ fingerprint: number; walks: Piece[] }[], number, Piece> = {
  name: 'gzip-histories',
  async run(task, inputs, input) {
    const { walks, fingerprint } = inputs[input]!;
    const part = task.part('histories');
    for await (const history of resolveHistories(walks, fingerprint, task.heap)) await part.write(history);
    return part.cut();
  },
};

async function survey(
  objects: Pinned[],
  fingerprints: number[],
  { lookAhead }: JobWith,
  splitSize: number,
  rounds: Rounds,
): Promise<IndexEntry[]> {
  const totalSize = objects.reduce((sum, { size }) => sum + size, 0);
  const spacing = Math.max(Math.min(splitSize, USUAL_SPACING), Math.ceil(totalSize / MOST_CHECKPOINTS));
  const files = objects.map((object) => ({ object, first: { block: 0, offset: 0 } }));
  const splits = cutIntoSplits(files, Math.max(splitSize, SMALLEST_SPLIT));
  const shared = { objects, lookAhead, spacing };
  const { pieces } = await rounds.prove(blocksStep.name, blocksStep, shared, splits, blockBoundariesStep);

  const found = fingerprints.map((fingerprint) => ({ fingerprint, walks: [] as Piece[], places: [] as Checkpoint[] }));
  for (const { split, result } of pieces) {
    const { walks, places } = found[splits[split]!.input]!;
    walks.push(result!.marked);
    places.push(...result!.places);
  }
  const walks = found.map(({ fingerprint, walks }) => ({ fingerprint, walks }));
  const histories = await rounds.each(historiesStep.name, historiesStep, walks, [...found.keys()]);
  return found.map(({ fingerprint, places }, i) => ({
    size: objects[i]!.size,
    fingerprint,
    places,
    histories: histories[i]!,
  }));
}

export async function findCheckpoints(
  objects: Pinned[],
  job: JobWith,
  splitSize: number,
  rounds: Rounds,
): Promise<Checkpoints[]> {
  const url = job.gzipIndex;
  if (url === STDOUT) throw new SeqshardError('usage', '--gzip-index must name a file.');
  const { fingerprints, saved } = await rounds.once('gzip-index', async () => {
    if (url === undefined) return { fingerprints: objects.map(() => 0) };
    const entries = await readIndex(url);
    const fingerprints = await pMap(objects, async (object) => fingerprintOf(await Source.open(object)), {
      concurrency: 4,
    });
    const saved = objects.flatMap(
      ({ size }, i) => entries.find((entry) => entry.size === size && entry.fingerprint === fingerprints[i]) ?? [],
    );
    if (saved.length === objects.length) return { fingerprints, saved };
    await checkOutput(url, job.inputs);
    return { fingerprints };
  });
  if (saved) return saved;
  const entries = await survey(objects, fingerprints, job, splitSize, rounds);
  if (url === undefined) return entries;
  const head = await rounds.once('gzip-index-head', () => rounds.keep(indexHead(entries)));
  rounds.publish({ url, body: fuse([head, ...entries.map(({ histories }) => histories)]) });
  return entries;
}
