// The second half of counting: a partition's buckets, into counts or a histogram.
import { pMapIterable } from 'p-map';
import { addCount } from '../../base/collections.js';
import type { Part, Split } from '../../formats/format.js';
import type { Batch } from '../../kernels/batch.js';
import { memory } from '../../kernels/index.js';
import { TALLY_SIZE } from '../../kinds/kmers/tallies.js';
import type { Writing } from '../../stages/outputs.js';
import type { Consumer } from '../../stages/records.js';
import type { Step, TaskContext } from '../../stages/rounds.js';
import { putAside, readJson } from '../../stages/work-files.js';
import { openPart } from '../../stages/write/writing.js';
import type { Piece } from '../../storage/pieces.js';
import { type BucketRuns, readPartition } from './buckets.js';
import { Counter } from './counter.js';
import type { Bucketing } from './spill.js';

export interface Tallying {
  shuffle: BucketRuns;
  bucketing: Bucketing;
  minCount: number;
  writing: Writing;
}

export interface Tallied<Result> {
  total: number;
  distinct: number;
  kept: number;
  result: Result;
}

/** Its splits are ranges of buckets. */
function tallyStep<Result>(
  name: string,
  open: (task: TaskContext, writing: Writing) => Consumer<Result> | Promise<Consumer<Result>>,
): Step<Tallying, Split, Tallied<Result>> {
  return {
    name,
    async run(task, { shuffle, bucketing, minCount, writing }, { from, end }) {
      const counter = new Counter(bucketing, minCount, task.arena);
      const consumer = await open(task, writing);
      let total = 0;
      let kept = 0;
      task.seam.end = { block: end, offset: 0 };
      for await (const bucket of readPartition(shuffle, { first: from!.block, end })) {
        if (total > 0 && (await task.overdue())) {
          task.seam.end = { block: bucket.number, offset: 0 };
          break;
        }
        total += bucket.size / bucketing.width;
        for await (const batch of counter.count(bucket)) {
          kept += batch.count;
          await consumer.write(batch);
          await task.overdue();
        }
      }
      return { total, distinct: counter.distinct, kept, result: await consumer.close() };
    },
  };
}

export const countKmersStep = tallyStep('count-kmers', openPart);

/** How many k-mers have each count. */
type CountHistogram = Map<number, number>;

function addCounts(histogram: CountHistogram, { start, count }: Batch): void {
  const words = new Uint32Array(memory().buffer, start, (count * TALLY_SIZE) / 4);
  for (let i = 0; i < words.length; i += TALLY_SIZE / 4) {
    // A tally is a key and then a count, each of 64 bits.
    const times = words[i + 2]! + 2 ** 32 * words[i + 3]!;
    addCount(histogram, times);
  }
}

export const binKmersStep = tallyStep('bin-kmers', (task) => {
  const histogram: CountHistogram = new Map();
  return {
    write: (batch) => addCounts(histogram, batch),
    close: () => putAside(task, [...histogram]),
  };
});

export const writeHistogramStep: Step<{ writing: Writing; bins: Piece[] }, null, Part> = {
  name: 'write-histogram',
  async run(task, { writing, bins }) {
    const histogram: CountHistogram = new Map();
    for await (const rows of pMapIterable(bins, readJson<[number, number][]>, { concurrency: 16 })) {
      for (const [times, kmers] of rows) addCount(histogram, times, kmers);
    }
    const numbers = BigUint64Array.from([...histogram].sort(([a], [b]) => a - b).flat(), BigInt);
    const { start, end } = task.arena.bytes().append(new Uint8Array(numbers.buffer));
    const output = await openPart(task, writing);
    await output.write({ start, end, count: histogram.size });
    return output.close();
  },
};
