import { SeqshardError } from '../../base/errors.js';
import type { Kind } from '../../formats/format.js';
import { kinds } from '../../formats/index.js';
import { GIB } from '../../base/options.js';
import type { Operation, Rounds } from '../../stages/rounds.js';
import { commonHeader } from '../../stages/read/headers.js';
import { type Input, openInputs } from '../../stages/read/input.js';
import { planReading, type ReadingPlan } from '../../stages/read/read.js';
import { scan } from '../../stages/read/scan.js';
import { checkOutputs } from '../../stages/write/writing.js';
import { checkAllowed } from '../../stages/tool/allowed.js';
import { pipeByRegion } from '../../stages/regions/by-region.js';
import { feedFormatOf, type Feeding, type Piped, pipeHeaderStep, pipeRecordsStep } from '../../stages/tool/feed.js';
import { pinFiles, stageFiles } from '../../stages/tool/files.js';
import type { PipeJob } from './options.js';
import { checkOutputFormat } from './output-format.js';
import { readBack } from './read-back.js';

export interface PipeResult {
  output: string;
  /** How many runs of the command the output is made of. */
  commands: number;
  /** The format that they printed, or `text`. */
  printed: string;
}

function isByRegion({ by, flank }: PipeJob, { kind, object }: Input): boolean {
  if (by === 'records' && flank !== undefined) throw new SeqshardError('usage', '--flank goes only with --by region.');
  if (by !== 'region' && flank === undefined) return false;
  if (kinds[kind].coordinates) return true;
  const message = `it holds ${kind}, which have no positions on contigs, so --by region and --flank do not apply.`;
  throw new SeqshardError('usage', message, { file: object.url });
}

async function planFeeding(job: PipeJob, inputs: Input[], rounds: Rounds): Promise<Feeding> {
  const { command, env, timeout } = job;
  const files = await rounds.once('tool-files', () => pinFiles(job.files ?? []));
  // Threads share a disk, and find the files there.
  if (!rounds.engine.remote) await stageFiles(files, rounds.work);
  return {
    tool: { command, env, timeout, files, work: rounds.work },
    format: await feedFormatOf(inputs[0]!, job.feed),
    kind: inputs[0]!.kind,
    header: await commonHeader(inputs, rounds),
  };
}

/** A command must get each sequence whole, so none is cut into chunks. A table's are cut already, so it is one split. */
function planWholeRecords(job: PipeJob, inputs: Input[], rounds: Rounds): Promise<ReadingPlan> {
  const isChunked = inputs.some(({ kind, format }) => kind === 'sequences' && format === 'parquet');
  return planReading({ ...job, chunkLength: GIB, ...(isChunked && { splitSize: Number.MAX_SAFE_INTEGER }) }, rounds);
}

async function pipeByRecords(plan: ReadingPlan, feeding: Feeding, rounds: Rounds): Promise<Piped> {
  return { ...(await scan(rounds, pipeRecordsStep, plan, feeding)), feeding };
}

function warningOf(byRegion: boolean, fed: Kind, printed: Kind | undefined, hasBytes: boolean): string | undefined {
  if (!byRegion && printed === 'variants' && fed !== 'variants' && fed !== 'features')
    return 'reads came back as variants, but each command saw only some of the reads at a site. Use --by region or --flank.';
  if (byRegion && hasBytes && !(printed && kinds[printed].coordinates))
    return 'what the command printed has no positions, so all of it is kept, also for records that two regions were fed.';
  return undefined;
}

export const pipe: Operation<PipeJob, PipeResult> = {
  async plan(job, rounds) {
    checkAllowed(job);
    await checkOutputs([job.output], { ...job, inputs: [...job.inputs, ...(job.files ?? [])] });
    const inputs = await openInputs(job.inputs, job, rounds);
    checkOutputFormat(job, inputs[0]!.kind);
    const byRegion = isByRegion(job, inputs[0]!);
    const given = await planFeeding(job, inputs, rounds);
    const plan = await planWholeRecords(job, inputs, rounds);

    const { tally, results, feeding } = byRegion
      ? await pipeByRegion(plan, given, job.flank ?? 0, rounds)
      : await pipeByRecords(plan, given, rounds);
    const runs = results.length > 0 ? results : await rounds.each(pipeHeaderStep.name, pipeHeaderStep, feeding, [null]);

    const { output, printed, kind } = await readBack(runs, feeding, job, rounds);
    const hasBytes = runs.some(({ stdout }) => stdout.end > 0);
    const warning = warningOf(byRegion, feeding.kind, kind, hasBytes);
    if (warning) rounds.warn(warning);
    return { ...tally, result: { output: job.output, commands: runs.length, printed }, outputs: [output] };
  },
};
