import type { Part } from '../../formats/format.js';
import { KIB } from '../../base/options.js';
import type { Operation, Step } from '../../stages/rounds.js';
import type { JobWith } from '../options.js';
import type { Reading } from '../../stages/read/open-split.js';
import { checkOutputs, openPart, outputOf, prepareWriting, type Writing } from '../../stages/write/writing.js';
import { recordRange, type rewriteOptions } from './options.js';
import { openSpan, planBam, proveSpans, type Span, walkRecords } from './spans.js';

const BATCH_SIZE = 256 * KIB;

/** A span of which the first `skipped` records are left out. */
type Cut = Span & { skipped: number };

export const rewriteStep: Step<{ reading: Reading; writing: Writing }, Cut, Part> = {
  name: 'bam-rewrite',
  async run(task, { reading, writing }, cut) {
    const stream = await openSpan(task, reading, cut);
    const part = await openPart(task, writing);
    const batch = task.heap.bytes();
    let count = 0;
    const flush = async (): Promise<void> => {
      await part.write({ start: batch.start, end: batch.end, count });
      batch.clear();
      count = 0;
    };
    await walkRecords(task, stream, cut.records, (size, number) => {
      if (number < cut.skipped) return undefined;
      batch.appendRange(stream.window.at, stream.window.at + size);
      count++;
      return batch.length >= BATCH_SIZE || number === cut.records - 1 ? flush() : undefined;
    });
    return part.close();
  },
};

function cutsOf(spans: readonly Span[], [from, to]: [number, number]): Cut[] {
  let before = 0;
  return spans.flatMap((span) => {
    const cut = { ...span, skipped: Math.max(0, from - before), records: Math.min(span.records, to - before) };
    before += span.records;
    return cut.records > cut.skipped ? cut : [];
  });
}

export const rewrite: Operation<JobWith<typeof rewriteOptions>, { output: string; written: number }> = {
  async plan(job, rounds) {
    const url = job.output;
    await checkOutputs([url], job);
    const plan = await planBam(job, rounds);
    const { reading } = plan;
    const writing = await rounds.once('writing', async (): Promise<Writing> => {
      const { kind, header } = reading.inputs[0]!;
      return prepareWriting({ url, format: 'bam', kind, header, options: {} });
    });
    const { tally, spans } = await proveSpans(plan, rounds);
    const cuts = cutsOf(spans, recordRange(job.records));
    const parts = await rounds.each(rewriteStep.name, rewriteStep, { reading, writing }, cuts);
    const written = cuts.reduce((sum, { records, skipped }) => sum + records - skipped, 0);
    return { ...tally, result: { output: url, written }, outputs: [outputOf(writing, parts)] };
  },
};
