// The rounds that find the checkpoints of gzip inputs, or take them from a saved index.
import pMap from 'p-map';
import { sum } from '../../../base/collections.js';
import { SeqshardError } from '../../../base/errors.js';
import { KIB, MIB } from '../../../base/sizes.js';
import { fingerprintOf, resolveHistories } from '../../../codecs/gzip/checkpoints.js';
import { type IndexEntry, indexHead, readIndex } from '../../../codecs/gzip/index-file.js';
import { guessBlock, walkBlocks } from '../../../codecs/gzip/survey.js';
import type { Checkpoint, Checkpoints } from '../../../codecs/position.js';
import { RawReader } from '../../../codecs/raw-reader.js';
import type { Cursor } from '../../../formats/format.js';
import { fuse, type Piece } from '../../../storage/pieces.js';
import { Source } from '../../../storage/read-ahead.js';
import type { Pinned } from '../../../storage/store.js';
import { STDOUT } from '../../../storage/urls.js';
import type { InputSplit } from '../../records.js';
import type { Rounds, Step, TaskContext } from '../../rounds.js';
import { checkOutputs } from '../../write/check-outputs.js';
import type { ReadingJob } from '../options.js';
import { cutIntoSplits } from '../splits.js';
import { boundarySurvey } from './boundaries.js';

/** A smaller split of the survey would seldom hold a block's start. */
const SMALLEST_SPLIT = 4 * KIB;
/** Beside those at the splits' starts. A reader that starts between two checkpoints wastes what lies before it. */
const MOST_CHECKPOINTS = 2048;
const USUAL_SPACING = 4 * MIB;

type GzipSplit = InputSplit & { object: Pinned };

interface BlockSurvey {
  lookAhead: number;
  spacing: number;
}

function cursorOf({ block, offset, symbol }: Checkpoint): Cursor {
  return { block, offset, state: symbol?.toString() };
}

function checkpointOf({ block, offset, state }: Cursor): Checkpoint {
  return { block, offset, symbol: state ? Number(state) : undefined };
}

async function openRaw(task: TaskContext, { lookAhead }: BlockSurvey, split: GzipSplit): Promise<RawReader> {
  const source = await task.cached(`source ${split.input}`, () => Source.open(split.object, lookAhead));
  return new RawReader(source, split.start, split.end, task.arena);
}

export const blocksStep: Step<BlockSurvey, GzipSplit, { places: Checkpoint[]; marked: Piece } | undefined> = {
  name: 'gzip-blocks',
  async run(task, survey, split) {
    const raw = await openRaw(task, survey, split);
    const from = split.from ? checkpointOf(split.from) : await guessBlock(raw, split.end);
    if (!from) return undefined;
    task.seam.start = cursorOf(from);
    const places: Checkpoint[] = [];
    const part = task.part('marked');
    function keep(place: Checkpoint, marked: Buffer): Promise<void> {
      places.push(place);
      return part.write(marked);
    }
    const { spacing } = survey;
    task.seam.end = cursorOf(await walkBlocks(raw, { from, end: split.end, spacing, overdue: task.overdue, keep }));
    return { places, marked: part.cut() };
  },
};

export const blockBoundariesStep = boundarySurvey<BlockSurvey, GzipSplit>(
  'gzip-boundaries',
  async (task, survey, split) => {
    const walk = { from: checkpointOf(split.from), end: split.end, spacing: survey.spacing, overdue: task.overdue };
    return cursorOf(await walkBlocks(await openRaw(task, survey, split), walk));
  },
);

export const historiesStep: Step<null, { fingerprint: number; walks: Piece[] }, Piece> = {
  name: 'gzip-histories',
  async run(task, _shared, { walks, fingerprint }) {
    const part = task.part('histories');
    for await (const history of resolveHistories(walks, fingerprint, task.arena)) await part.write(history);
    return part.cut();
  },
};

async function survey(
  objects: Pinned[],
  fingerprints: number[],
  { lookAhead }: ReadingJob,
  splitSize: number,
  rounds: Rounds,
): Promise<IndexEntry[]> {
  const totalSize = sum(objects, ({ size }) => size);
  const spacing = Math.max(Math.min(splitSize, USUAL_SPACING), Math.ceil(totalSize / MOST_CHECKPOINTS));
  const files = objects.map((object) => ({ object, first: { block: 0, offset: 0 } }));
  const cut = cutIntoSplits(files, Math.max(splitSize, SMALLEST_SPLIT));
  const splits = cut.map((split) => ({ ...split, object: objects[split.input]! }));
  const { legs } = await rounds.prove(blocksStep, { lookAhead, spacing }, splits, { survey: blockBoundariesStep });

  const found = fingerprints.map((fingerprint) => ({ fingerprint, walks: [] as Piece[], places: [] as Checkpoint[] }));
  for (const { split, result } of legs) {
    const { walks, places } = found[splits[split]!.input]!;
    walks.push(result!.marked);
    places.push(...result!.places);
  }
  const walks = found.map(({ fingerprint, walks }) => ({ fingerprint, walks }));
  const histories = await rounds.each(historiesStep, null, walks);
  return found.map(({ fingerprint, places }, i) => ({
    size: objects[i]!.size,
    fingerprint,
    places,
    histories: histories[i]!,
  }));
}

export async function findCheckpoints(
  objects: Pinned[],
  job: ReadingJob,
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
    await checkOutputs([url], job.inputs);
    return { fingerprints };
  });
  if (saved) return saved;
  const entries = await survey(objects, fingerprints, job, splitSize, rounds);
  if (url === undefined) return entries;
  const head = await rounds.once('gzip-index-head', () => rounds.keep(indexHead(entries)));
  rounds.publish({ url, body: fuse([head, ...entries.map(({ histories }) => histories)]) });
  return entries;
}
