// The BAM tools work in two rounds. A count proves where each split's records lie, and the tool then reads its legs again.
import { SeqshardError } from '../../base/errors.js';
import type { Position } from '../../codecs/position.js';
import type { WindowRange } from '../../codecs/window.js';
import { Stream } from '../../formats/stream/reader.js';
import { memory } from '../../kernels/index.js';
import { sourceOf } from '../../stages/read/open-split.js';
import { read } from '../../stages/read/read.js';
import { countStep, scan } from '../../stages/read/scan.js';
import type { InputFile, Reading, Records } from '../../stages/records.js';
import type { Rounds, Tally, TaskContext } from '../../stages/rounds.js';
import { kept } from '../../stages/work-files.js';
import { pin } from '../../storage/index.js';
import type { Pinned } from '../../storage/store.js';
import { renamed } from '../../storage/urls.js';
import type { JobWith } from '../options.js';
import type { CheckerName } from './options.js';

const RECORDS_PER_PAUSE = 256;

export const FILE_START: Position = { block: 0, offset: 0 };

/** Records that follow each other from a proved start. The leg at the file's start is the header, and has none. */
export interface CountedLeg {
  from: Position;
  /** About where it ends, in stored bytes. */
  end: number;
  records: number;
}

export function requireBams(inputs: readonly InputFile[]): void {
  const other = inputs.find(({ format, codec }) => format !== 'bam' || codec !== 'bgzf');
  if (other) throw new SeqshardError('usage', 'this needs a BAM in BGZF blocks.', { file: other.object.url });
}

export async function readBam(job: JobWith, rounds: Rounds): Promise<Records> {
  if (job.inputs.length > 1) throw new SeqshardError('usage', 'this command takes one input.');
  return read(rounds, { ...job, check: requireBams });
}

export async function countLegs(records: Records, rounds: Rounds): Promise<{ tally: Tally; legs: CountedLeg[] }> {
  const { tally, legs } = await scan(rounds, countStep, records, null);
  const counted = legs.map((leg) => ({ from: leg.start, end: leg.end.block, records: leg.records }));
  return { tally, legs: counted.filter(({ records }) => records > 0) };
}

/** Pins the `.records` file of each input, if the checker reads it. */
export async function pinLists({ inputs }: Reading, checker: CheckerName, rounds: Rounds): Promise<Pinned[]> {
  if (checker !== 'indexed') return [];
  const pinList = async (url: string): Promise<Pinned> =>
    pin(url).catch((error: SeqshardError) => {
      if (error.code !== 'not-found') throw error;
      throw new SeqshardError(
        'not-found',
        'the indexed checker needs this file. Write it with `seqshard bam index-records`.',
        { file: url },
      );
    });
  const urls = inputs.map(({ object }) => renamed(object.url, (name) => `${name}.records`));
  return rounds.once('lists', () => Promise.all(urls.map(pinList)));
}

export function headerOf(task: TaskContext, { inputs }: Reading, input = 0): Promise<Buffer> {
  const { header } = inputs[input]!;
  return kept(task, header);
}

export async function openBam(
  task: TaskContext,
  reading: Reading,
  range: WindowRange,
  input = 0,
): Promise<Stream | undefined> {
  const source = await sourceOf(task, reading, input);
  return Stream.open({ source, codec: 'bgzf', options: reading.options, arena: task.arena, warn: task.warn }, range);
}

export async function openLeg(task: TaskContext, reading: Reading, { from, end }: CountedLeg): Promise<Stream> {
  return (await openBam(task, reading, { start: from.block, end: end + 1, from }))!;
}

/** Shows each record, whole, at the window's start. `visit` may move the window, but must then say by how much. */
export async function walkRecords(
  task: TaskContext,
  stream: Stream,
  records: number,
  visit: (size: number, number: number) => Promise<number | void> | void,
): Promise<void> {
  const { window } = stream;
  for (let number = 0; number < records; number++) {
    if (number % RECORDS_PER_PAUSE === 0) await task.overdue();
    if (window.length < 4) await stream.need('read', 4);
    const size = 4 + memory().readInt32LE(window.at);
    if (window.length < size) await stream.need('read', size);
    const visiting = visit(size, number);
    const moved = (visiting && (await visiting)) ?? 0;
    window.at += size - moved;
  }
}
