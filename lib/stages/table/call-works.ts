// What tasks do with the calls of a table. See kinds/variants/calls.ts.
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { MIB } from '../../base/sizes.js';
import { Spans } from '../../genome/regions/spans.js';
import type { Batch } from '../../kernels/batch.js';
import { memory } from '../../kernels/index.js';
import { AlleleCounter } from '../../kinds/variants/allele-counts.js';
import { Call, type CallCombiner, lineJoiner } from '../../kinds/variants/calls.js';
import { variantCoordinates } from '../../kinds/variants/coordinates.js';
import { parseHeader } from '../../kinds/variants/header.js';
import type { BatchWork, ScanContext } from '../records.js';
import { recordsOfFrames } from '../shuffle/keyed.js';

/** Samples that share no line make as many lines as there are samples, each with a field for all of them. */
const LARGEST_BATCH = 256 * MIB;

export interface CallCounting {
  missingToRef?: boolean;
  /** As in `Counting`. */
  bySample?: boolean;
}

export interface Combining {
  /** Whether the job has chosen samples, and so expects calls of others. */
  hasChoice: boolean;
  /** Whether the lines go on after INFO. */
  hasSamples?: boolean;
  /** With it, there is a line for each allele, with its counts. */
  counting?: CallCounting;
}

export const sampleIndexes = memoize(
  (header: Buffer) => new Map(parseHeader(header).samples.map((name, i) => [name, i])),
);

/** Returns a function that visits each call of a batch, with the addresses between which it lies. */
export function callReader({
  header,
  arena,
}: ScanContext): (batch: Batch, visit: (call: Call, start: number, end: number) => void) => void {
  const spans = new Spans(variantCoordinates, header, arena);
  return (batch, visit) => {
    spans.list(batch);
    const text = memory().toString('latin1', batch.start, batch.end);
    for (let i = 0; i < spans.count; i++) {
      const [start, end] = [spans.address(i), spans.address(i + 1)];
      visit(new Call(text.slice(start - batch.start, end - batch.start - 1), spans.end(i)), start, end);
    }
  };
}

/** Takes the frames of calls, in the order of their positions. All those of a position must lie in one split. */
export const combineCallsWork: BatchWork<Combining> = {
  chooses: true,

  async open(task, { hasSamples, counting }) {
    const indexes = sampleIndexes(task.header);
    const table = task.input.object.url;
    const combiner: CallCombiner = counting
      ? new AlleleCounter({ ...counting, samples: indexes.size, table }, (message) => task.warn(`${table}: ${message}`))
      : lineJoiner(hasSamples ? indexes.size : 0);
    const eachCall = callReader(task);
    const [calls, out] = [task.arena.bytes(), task.arena.bytes()];
    let last: Call | undefined;
    let text = '';
    let count = 0;

    function endPosition(): void {
      for (const line of combiner.endPosition()) {
        count++;
        text += `${line}\n`;
        if (text.length <= LARGEST_BATCH) continue;
        const message = 'its samples share too few lines to be written side by side. Choose some with --samples.';
        throw new SeqshardError('too-large', message, { file: table });
      }
    }

    function ready(): Batch {
      const { start, end } = out.clear().append(Buffer.from(text, 'latin1'));
      const batch = { start, end, count };
      [text, count] = ['', 0];
      return batch;
    }

    return {
      apply(frames) {
        eachCall(recordsOfFrames(frames, calls), (call) => {
          if (call.pos !== last?.pos || call.chrom !== last.chrom) endPosition();
          combiner.add(call, indexes.get(call.sample) ?? -1);
          last = call;
        });
        return ready();
      },
      finish() {
        endPosition();
        return ready();
      },
    };
  },
};
