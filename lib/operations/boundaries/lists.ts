// spark-bam's `.blocks` and `.records` files.
import { sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { KIB } from '../../base/sizes.js';
import { bgzf } from '../../codecs/bgzf.js';
import { RawReader } from '../../codecs/raw-reader.js';
import type { Split } from '../../formats/format.js';
import { hasRoomBeside } from '../../stages/input-name.js';
import { sourceOf } from '../../stages/read/open-split.js';
import { forTasks } from '../../stages/read/scan.js';
import type { Reading } from '../../stages/records.js';
import type { Rounds, Step, TaskContext } from '../../stages/rounds.js';
import { checkOutputs } from '../../stages/write/check-outputs.js';
import { fuse, type Piece } from '../../storage/pieces.js';
import { renamed } from '../../storage/urls.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import { FILE_START, openLeg, countLegs, readBam, type CountedLeg, walkRecords } from './legs.js';
import type { indexOptions } from './options.js';

type IndexJob = JobWith<typeof indexOptions>;

/** Gathers lines for a part. `add` returns a promise when it has to write. */
function lineWriter(task: TaskContext): { add(line: string): Promise<void> | undefined; close(): Promise<Piece> } {
  const part = task.part('lines');
  let text = '';
  const flush = (): Promise<void> => {
    const bytes = Buffer.from(text, 'latin1');
    text = '';
    return part.write(bytes);
  };
  return {
    add: (line) => ((text += `${line}\n`).length > 64 * KIB ? flush() : undefined),
    close: () => flush().then(() => part.cut()),
  };
}

async function outputFor({ inputs, output }: IndexJob, suffix: string, rounds: Rounds): Promise<string> {
  const input = inputs[0]!;
  if (output === undefined && !hasRoomBeside(input)) {
    throw new SeqshardError('usage', 'nothing can be written beside this input. Give --output.', { file: input });
  }
  const url = output ?? renamed(input, (name) => name + suffix);
  await rounds.once('output', () => checkOutputs([url], inputs));
  return url;
}

export const blocksStep: Step<Reading, Split, { blocks: number; lines: Piece } | undefined> = {
  name: 'bam-blocks',
  async run(task, reading, { start, end, from }) {
    const source = await sourceOf(task, reading);
    const first = from?.block ?? start;
    const decoder = bgzf.open(new RawReader(source, first, end, task.arena), first, reading.options);
    if (!from && !(await decoder.guess(end))) return undefined;
    task.seam.start ??= { block: decoder.block, offset: 0 };
    const [plain, lines] = [task.arena.bytes(), lineWriter(task)];
    let blocks = 0;
    do {
      const { block } = decoder;
      await decoder.decode(plain.clear());
      const isEndMarker = plain.length === 0 && decoder.block === source.object.size;
      if (isEndMarker) break;
      await lines.add(`${block},${decoder.block - block},${plain.length}`);
      blocks++;
    } while (decoder.block < end && !(await task.overdue()));
    task.seam.end = { block: decoder.block, offset: 0 };
    return { blocks, lines: await lines.close() };
  },
};

/** It reads no record, so it also serves a BAM whose records are damaged. */
export const indexBlocks: Operation<IndexJob, { output: string; blocks: number }> = {
  async plan(job, rounds) {
    const url = await outputFor(job, '.blocks', rounds);
    const { reading, splits } = await forTasks(rounds, await readBam(job, rounds));
    const fromStart = splits.map(({ start, end }) => ({ start, end, from: start === 0 ? FILE_START : undefined }));
    const { legs, repairedSplits } = await rounds.prove(blocksStep, reading, fromStart);
    const results = legs.flatMap(({ result }) => result ?? []);
    rounds.publish({ url, body: fuse(results.map(({ lines }) => lines)) });
    return {
      records: 0,
      splits: splits.length,
      repairedSplits,
      result: { output: url, blocks: sum(results, ({ blocks }) => blocks) },
    };
  },
};

export const recordsStep: Step<Reading, CountedLeg, Piece> = {
  name: 'bam-records',
  async run(task, reading, leg) {
    const stream = await openLeg(task, reading, leg);
    const lines = lineWriter(task);
    await walkRecords(task, stream, leg.records, () => {
      const { block, offset } = stream.window.positionOf(stream.window.at);
      return lines.add(`${block},${offset}`);
    });
    return lines.close();
  },
};

export const indexRecords: Operation<IndexJob, { output: string }> = {
  async plan(job, rounds) {
    const url = await outputFor(job, '.records', rounds);
    const records = await readBam(job, rounds);
    const { tally, legs } = await countLegs(records, rounds);
    const { reading } = await forTasks(rounds, records);
    rounds.publish({ url, body: fuse(await rounds.each(recordsStep, reading, legs)) });
    return { ...tally, result: { output: url } };
  },
};
