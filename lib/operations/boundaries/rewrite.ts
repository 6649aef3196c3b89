import { sum } from '../../base/collections.js';
import { KIB } from '../../base/sizes.js';
import type { Part } from '../../formats/format.js';
import type { Writing } from '../../stages/outputs.js';
import { forTasks } from '../../stages/read/scan.js';
import type { Reading } from '../../stages/records.js';
import type { Step } from '../../stages/rounds.js';
import { openPart, outputOf, prepareWriting } from '../../stages/write/writing.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import { openLeg, countLegs, readBam, type CountedLeg, walkRecords } from './legs.js';
import { recordRange, type rewriteOptions } from './options.js';

const BATCH_SIZE = 256 * KIB;

/** A leg of which the first `skipped` records are left out. */
type CutLeg = CountedLeg & { skipped: number };

export const rewriteStep: Step<{ reading: Reading; writing: Writing }, CutLeg, Part> = {
  name: 'bam-rewrite',
  async run(task, { reading, writing }, cut) {
    const stream = await openLeg(task, reading, cut);
    const part = await openPart(task, writing);
    const batch = task.arena.bytes();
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

function cutsOf(legs: readonly CountedLeg[], [from, to]: [number, number]): CutLeg[] {
  let before = 0;
  return legs.flatMap((leg) => {
    const cut = { ...leg, skipped: Math.max(0, from - before), records: Math.min(leg.records, to - before) };
    before += leg.records;
    return cut.records > cut.skipped ? cut : [];
  });
}

export const rewrite: Operation<JobWith<typeof rewriteOptions>, { output: string; written: number }> = {
  async plan(job, rounds) {
    const url = job.output;
    const records = await readBam(job, rounds);
    const { kind, header } = records;
    const { reading } = await forTasks(rounds, records);
    const writing = await prepareWriting(rounds, { url, format: 'bam', kind, header, options: {} });
    const { tally, legs } = await countLegs(records, rounds);
    const cuts = cutsOf(legs, recordRange(job.records));
    const parts = await rounds.each(rewriteStep, { reading, writing }, cuts);
    const written = sum(cuts, ({ records, skipped }) => records - skipped);
    rounds.publish(outputOf(writing, parts));
    return { ...tally, result: { output: url, written } };
  },
};
