import { SeqshardError } from '../../base/errors.js';
import { flagOf } from '../../base/options.js';
import { formats } from '../../formats/index.js';
import { asksForOrder } from '../../stages/arrange/options.js';
import { headerAfter, isMap, orderingFieldsOf } from '../../stages/module/contract.js';
import { mapStep, merge } from '../../stages/module/map.js';
import {
  findModule,
  loadModule,
  type ModuleSource,
  moduleVersion,
  type UserModule,
} from '../../stages/module/module.js';
import { onlyKinds, read, type ReadNeeds } from '../../stages/read/read.js';
import { scan } from '../../stages/read/scan.js';
import type { Rounds } from '../../stages/rounds.js';
import { withWork } from '../../stages/works.js';
import { checkOutputs } from '../../stages/write/check-outputs.js';
import { writingOptions } from '../../stages/write/options.js';
import { destinationOf, readsOnce, write, type WriteResult } from '../../stages/write/write.js';
import type { Operation, Outcome } from '../operation.js';
import type { JobWith } from '../options.js';
import type { runOptions } from './options.js';

type RunJob = JobWith<typeof runOptions>;

/** `value` is what the module's merge returned, unless that went to `output`. */
type RunResult = { value?: unknown } & Partial<WriteResult>;

const NO_TEXT = /\.(b?gz|bz2|parquet|bam)$/i;

function textOf(value: unknown): string {
  return typeof value === 'string' ? value.replace(/[^\n]$/, '$&\n') : `${JSON.stringify(value)}\n`;
}

function checkOf({ exports: { kind } }: UserModule, { module }: RunJob): ReadNeeds['check'] {
  return kind && onlyKinds([kind], `${module} takes ${kind}`);
}

async function runMap(
  job: RunJob,
  source: ModuleSource,
  module: UserModule,
  rounds: Rounds,
): Promise<Outcome<RunResult>> {
  const { output } = job;
  const odd = Object.entries(writingOptions).find(([name]) => name !== 'output' && job[name as keyof RunJob]);
  if (odd) throw new SeqshardError('usage', `${flagOf(odd[1])} is for records, and a map writes none.`);
  if (NO_TEXT.test(output ?? '') || output?.endsWith('/')) {
    const message = "a map's result is plain text or JSON. Choose a name that fits it.";
    throw new SeqshardError('usage', message, { file: output });
  }
  const needs = { overlap: module.exports.overlap, anyHeaders: true, onePass: true, check: checkOf(module, job) };
  const { tally, results } = await scan(
    rounds,
    { ...mapStep, runsUsersCode: true },
    await read(rounds, { ...job, ...needs }),
    source,
  );
  if (output === undefined) return { ...tally, result: { value: await merge(module, results, job.params) } };
  const text = await rounds.once('merged', async () =>
    rounds.keep(Buffer.from(textOf(await merge(module, results, job.params)))),
  );
  rounds.publish({ url: output, body: [text] });
  return { ...tally, result: { output } };
}

export const run: Operation<RunJob, RunResult> = {
  async plan(job, rounds) {
    const { output, chunkLength } = job;
    const source = { ...(await findModule(job.module, rounds)), params: job.params };
    const module = await loadModule(source);
    const maps = isMap(module);
    if (source.bundle && output !== undefined && !output.endsWith('/')) await checkOutputs([output], [job.module]);
    if (maps) return runMap(job, source, module, rounds);

    if (output === undefined) throw new SeqshardError('usage', `${job.module} passes on records. Give -o for them.`);
    const destination = destinationOf({ ...job, output });
    const records = await read(rounds, {
      ...job,
      wholeSequences: true,
      onePass: readsOnce(destination),
      check: checkOf(module, job),
    });
    const header = await headerAfter(module, records, rounds);
    const makesReads = formats[destination.files[0]!.format]?.writers[records.kind]?.makesReads;
    const ordering = makesReads || asksForOrder(job) ? [] : await orderingFieldsOf(records, rounds);
    return write(rounds, withWork(records, 'module', { source, chunkLength, header, ordering }, header), destination);
  },
  codeVersion: (job) => moduleVersion(job.module),
  report: (result) => ('value' in result ? textOf(result.value) : ''),
};
