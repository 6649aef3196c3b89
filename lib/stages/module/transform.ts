// A module's filter and transform, between a split's reader and whatever writes its records.
import { SeqshardError } from '../../base/errors.js';
import type { Batch } from '../../formats/format.js';
import type { Chunk, RecordOf } from '../../records/types.js';
import type { View } from '../../records/view.js';
import { RefusedRecord } from '../../kernels/index.js';
import type { Consumer, ScanContext } from '../read/scan.js';
import { enterSplit } from './context.js';
import type { ModuleSource } from './module.js';

export interface Transform {
  module: ModuleSource;
  /** Of the output. The module gets whole sequences. */
  chunkLength: number;
}

/** Parquet gives a long sequence in rows, which fit together again only if each keeps its place. */
function breaksSequence(chunk: Chunk, given: Chunk[]): boolean {
  const [only, ...more] = given;
  const isKept = more.length === 0 && only?.pos === chunk.pos && only.seq.length === chunk.seq.length;
  return (chunk.pos > 1 || chunk.continues) && !(isKept && only?.name === chunk.name);
}

function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

export async function transforming<Result>(
  task: ScanContext,
  { module: source, chunkLength }: Transform,
  consumer: Consumer<Result>,
): Promise<Consumer<Result>> {
  const { module, views, origin, context } = await enterSplit(task, source);
  const { exports } = module;
  const out = task.heap.bytes();

  function checked(record: RecordOf, given: unknown): RecordOf[] {
    const all: unknown[] = Array.isArray(given) ? given : given === null ? [] : [given];
    if (!all.every((one) => one instanceof record.constructor))
      throw module.misuse(`must return from transform a record, what its with() gives, a list of those, or null`);
    if (context.kind === 'sequences' && breaksSequence(record as Chunk, all as Chunk[])) {
      const { name } = record as Chunk;
      throw module.misuse(`drops, renames or resizes a row of the long sequence "${name}". Convert the input to FASTA`);
    }
    return all as RecordOf[];
  }

  async function apply(batch: Batch): Promise<RecordOf[]> {
    const kept: RecordOf[] = [];
    for (const record of views.view(batch, origin) as (View & RecordOf)[]) {
      try {
        // Most modules are synchronous, and an `await` for each record would slow them.
        const verdict = exports.filter ? exports.filter(record, context) : true;
        const passes = isPromise(verdict) ? await verdict : verdict;
        const given = !passes ? null : exports.transform ? exports.transform(record, context) : record;
        for (const one of checked(record, isPromise(given) ? await given : given)) kept.push(one);
      } catch (error) {
        throw module.failure(error, { file: context.file, position: task.positionOf(batch.start + record.at) });
      }
    }
    return kept;
  }

  return {
    async write(batch) {
      const records = await module.waitFor(apply(batch), task);
      if (records.length === 0) return;
      try {
        await consumer.write(views.spell(records as unknown as View[], out.clear(), chunkLength));
      } catch (error) {
        if (!(error instanceof RefusedRecord)) throw error;
        const message = `a record that the module ${source.name} passed on ${error.message}.`;
        throw new SeqshardError('bad-input', message, { file: context.file });
      }
    },
    close: () => consumer.close(),
  };
}
