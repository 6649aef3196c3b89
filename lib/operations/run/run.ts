import { SeqshardError } from '../../base/errors.js';
import { GIB } from '../../base/options.js';
import { convert } from '../convert.js';
import type { Operation, Outcome, Rounds } from '../../stages/rounds.js';
import type { JobWith } from '../options.js';
import { openInputs } from '../../stages/read/input.js';
import { planReading } from '../../stages/read/read.js';
import { scan } from '../../stages/read/scan.js';
import { checkOutputs } from '../../stages/write/writing.js';
import { mapStep, merge } from '../../stages/module/map.js';
import { findModule, loadModule, type ModuleSource, type UserModule } from '../../stages/module/module.js';
import { runOptions } from './options.js';

type RunJob = JobWith<typeof runOptions>;

/** `value` is what the module's merge returned, unless that went to `output`. */
type RunResult = { value?: unknown; output?: string; mateOutput?: string; files?: number };

const NO_TEXT = /\.(b?gz|bz2|parquet|bam)$/i;

/** Refuses a module that is neither of the two sorts. */
function isMap({ exports, misuse }: UserModule): boolean {
  const names = (['map', 'merge', 'filter', 'transform'] as const).filter((name) => exports[name] !== undefined);
  const odd = names.find((name) => typeof exports[name] !== 'function');
  if (odd) throw misuse(`exports a ${odd} that is no function`);
  if (!/^(map,merge|filter|transform|filter,transform)$/.test(names.join()))
    throw misuse(`must export map and merge, or else filter or transform. It has ${names.join(', ') || 'none'}`);
  const { overlap = 0, map } = exports;
  if (!Number.isSafeInteger(overlap) || overlap < 0) throw misuse('exports an overlap that is no whole number');
  if (overlap > 0 && !map) throw misuse('exports an overlap, which applies only to a map');
  return map !== undefined;
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value.replace(/[^\n]$/, '$&\n') : `${JSON.stringify(value)}\n`;
}

async function runMap(
  job: RunJob,
  source: ModuleSource,
  module: UserModule,
  rounds: Rounds,
): Promise<Outcome<RunResult>> {
  const { output } = job;
  const odd = Object.entries(runOptions).find(([name]) => !/^(module|output)$/.test(name) && job[name as keyof RunJob]);
  if (odd) throw new SeqshardError('usage', `${odd[1].flags.split(' ')[0]} is for records, and a map writes none.`);
  if (NO_TEXT.test(output ?? ''))
    throw new SeqshardError('usage', "a map's result is plain text or JSON. Choose a name that fits it.", {
      file: output,
    });
  if (output !== undefined) await checkOutputs([output], { ...job, inputs: [...job.inputs, job.module] });
  const plan = await planReading({ ...job, overlap: module.exports.overlap }, rounds);
  const { tally, results } = await scan(rounds, mapStep, plan, source);
  if (output === undefined) return { ...tally, result: { value: await merge(module, results) } };
  const body = await rounds.once('merged', async () => [
    await rounds.keep(Buffer.from(textOf(await merge(module, results)))),
  ]);
  return { ...tally, result: { output }, outputs: [{ url: output, body }] };
}

export const run: Operation<RunJob, RunResult> = {
  async plan(job, rounds) {
    const source = await findModule(job.module, rounds);
    const module = await loadModule(source);
    const maps = isMap(module);
    const { kind, object } = (await openInputs(job.inputs, job, rounds))[0]!;
    const { kind: expected = kind } = module.exports;
    if (kind !== expected)
      throw new SeqshardError('usage', `it holds ${kind}, but ${job.module} takes ${expected}.`, { file: object.url });
    if (maps) return runMap(job, source, module, rounds);

    const { output, chunkLength } = job;
    if (output === undefined) throw new SeqshardError('usage', `${job.module} passes on records. Give -o for them.`);
    const converting = { ...job, output, chunkLength: GIB, transform: { module: source, chunkLength } };
    return convert.plan(converting, rounds);
  },
  report: (result) => ('value' in result ? textOf(result.value) : ''),
};
