import { formats } from '../../formats/index.js';
import { writeOptionsOf } from '../../formats/options.js';
import { matesOf } from '../../formats/pair-options.js';
import { kinds } from '../../kinds/index.js';
import { writeChunks } from '../../stages/chunks/write.js';
import { inputName } from '../../stages/input-name.js';
import { reportAskedBy } from '../../stages/quality/beside.js';
import { read } from '../../stages/read/read.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import type { splitOptions } from './options.js';

export interface SplitResult {
  output: string;
  /** In the input's order. Each is one file, or those of the first and the second reads. */
  chunks: string[][];
}

export const split: Operation<JobWith<typeof splitOptions>, SplitResult> = {
  async plan(job, rounds) {
    const input = await read(rounds, { ...job, wholeSequences: true });
    const { names, hasLongRecords } = kinds[input.kind];
    const records = { ...input, wholeNames: names && !hasLongRecords };
    const own = input.inputs[0]!.format;
    const format = job.format ?? formats[own]!.writtenAs ?? own;
    const [mate] = matesOf(job);
    const { tally, chunks } = await writeChunks(rounds, records, {
      stem: job.output + inputName(job.dataset?.folder ?? job.inputs[0]!, mate),
      chunks: job.chunks,
      format,
      hasMateFiles: input.kind === 'pairs' && !job.interleaved && !formats[format]!.isTable,
      options: writeOptionsOf(job),
      quality: reportAskedBy(job),
    });
    return { ...tally, result: { output: job.output, chunks } };
  },
};
