// Running the jobs of a batch on either engine.
import { availableParallelism } from 'node:os';
import { clamp } from '../../base/collections.js';
import { Slots } from '../../base/slots.js';
import type { Engine } from '../../engines/engine.js';
import { ThreadPool } from '../../engines/thread-pool.js';
import { threadsEngine } from '../../engines/threads.js';
import { filesOf } from '../../pipeline/job-files.js';
import type { Spelling } from '../../pipeline/parse-job.js';
import { schemeOf } from '../../storage/urls.js';
import { type Batch, parseBatch } from './jobs.js';
import { makeFolders } from './outputs.js';
import { type BatchControls, type BatchReport, takeTurns } from './turns.js';

/** Each job that is watched is asked for its state, and Step Functions allows an account about 15 such calls a second. */
const WATCHED_AT_ONCE = 24;
const STARTS_AT_ONCE = 4;

export interface BatchRequest extends BatchControls {
  stack?: string;
  workDir?: string;
  detach?: boolean;
  dryRun?: boolean;
  spell?: Spelling;
}

/** All jobs share one pool. Many small ones get a thread each, which spares them surveys; a large one gets more. */
async function onThreads(batch: Batch, request: BatchRequest): Promise<BatchReport> {
  await using pool = new ThreadPool(batch.members[0]!.job.workers ?? availableParallelism());
  const engine = threadsEngine(request.workDir, pool);
  return await takeTurns(batch, pool.size, request, async ({ job, row, share, signal }) => {
    await makeFolders(job);
    const id = await engine.start({ ...job, workers: clamp(share * pool.size, 1, pool.size) }, { signal });
    row.summary = await engine.finish(id, { signal });
    row.state = 'succeeded';
  });
}

/** The stack queues what it has no room for. So all jobs start at once, unless a failure is to keep some from starting. */
async function onStack(batch: Batch, engine: Engine, request: BatchRequest): Promise<BatchReport> {
  const [starts, watches] = [Slots.counted(STARTS_AT_ONCE), Slots.counted(WATCHED_AT_ONCE)];
  const report = await takeTurns(
    batch,
    batch.keepGoing ? Infinity : WATCHED_AT_ONCE,
    request,
    async ({ job, row, signal }) => {
      const id = (row.id = await starts.with(async () => {
        signal?.throwIfAborted();
        return engine.start(job, { signal });
      }));
      if (!request.detach) row.summary = await watches.with(() => engine.finish(id, { signal }));
      row.state = request.detach ? 'started' : 'succeeded';
    },
  );
  const local = filesOf(batch.members[0]!.job).find(({ isUploaded, url }) => isUploaded && schemeOf(url) === undefined);
  if (local && report.jobs.filter(({ id }) => id).length > 1)
    report.warnings.push(`${local.url} was uploaded anew for each job. Put it on S3 to spare that.`);
  return report;
}

/** It fails only where no job can start. What became of the jobs is in the report. */
export async function runBatchOn(engine: Engine, document: unknown, request: BatchRequest): Promise<BatchReport> {
  const { stack, signal, dryRun, spell } = request;
  const batch = await parseBatch(document, spell);
  if (dryRun) return (await import('./price.js')).priceBatch(batch, request);
  // --max-cost holds for the whole batch. A job that cannot be priced is passed over here, and fails in its turn.
  if (batch.members[0]!.job.maxCost !== undefined)
    await (await import('./price.js')).priceBatch({ ...batch, keepGoing: true }, { stack, signal });
  return stack === undefined ? onThreads(batch, request) : onStack(batch, engine, request);
}
