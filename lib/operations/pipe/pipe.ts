import { SeqshardError } from '../../base/errors.js';
import { matesOf } from '../../formats/pair-options.js';
import { kinds } from '../../kinds/index.js';
import { inputName } from '../../stages/input-name.js';
import { read } from '../../stages/read/read.js';
import type { InputFile } from '../../stages/records.js';
import { cutByRegion } from '../../stages/regions/by-region.js';
import { checkAllowed } from '../../stages/tool/allowed.js';
import { feedFormatOf } from '../../stages/tool/feed.js';
import { publishLogs } from '../../stages/tool/logs.js';
import { warnOfPartedMates } from '../../stages/tool/parted-mates.js';
import { prepareTool, runTool } from '../../stages/tool/run-tool.js';
import type { Operation } from '../operation.js';
import type { PipeJob } from './options.js';
import { checkOutputFormat } from './output-format.js';
import { writePrinted } from './write-printed.js';

export interface PipeResult {
  output: string;
  /** How many runs of the command the output is made of. */
  commands: number;
  /** The format that they printed, or `text`. */
  printed: string;
}

/** Undefined where the commands are fed by records. */
function flankOf({ by, flank }: PipeJob): number | undefined {
  if (by === 'records' && flank !== undefined) throw new SeqshardError('usage', '--flank goes only with --by region.');
  return flank ?? (by === 'region' ? 0 : undefined);
}

async function checkInput(input: InputFile, job: PipeJob): Promise<void> {
  const { kind, object } = input;
  await feedFormatOf(input, job.feed);
  if (flankOf(job) === undefined || kinds[kind].coordinates) return;
  const message = `it holds ${kind}, which have no positions on contigs, so --by region and --flank do not apply.`;
  throw new SeqshardError('usage', message, { file: object.url });
}

export const pipe: Operation<PipeJob, PipeResult> = {
  async plan(job, rounds) {
    checkAllowed(job);
    checkOutputFormat(job);
    const flank = flankOf(job);
    const name = inputName(job.inputs[0]!, matesOf(job)[0]);
    const tool = await prepareTool(rounds, job, job.files ?? [], job.logs && `${job.logs}${name}.`);
    // Tools such as bwa depend on their batches, so the cut must not follow the engine.
    const needs = { wholeSequences: true, wholeNames: flank === undefined, cutting: 'fixed' } as const;
    const input = await read(rounds, { ...job, ...needs, check: ([first]) => checkInput(first!, job) });
    const feed = { format: await feedFormatOf(input.inputs[0]!, job.feed), options: { tags: job.tags } };
    await warnOfPartedMates(rounds, input, feed.format, job);
    const runs = await runTool(
      rounds,
      flank === undefined ? input : await cutByRegion(rounds, input, flank),
      tool,
      feed,
    );
    const { printed, ...figures } = await writePrinted(rounds, runs, job, flank);
    if (job.logs) await publishLogs(rounds, runs.printouts, job.logs, name);
    return { ...runs.tally, ...figures, result: { output: job.output, commands: runs.printouts.length, printed } };
  },
};
