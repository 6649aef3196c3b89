// A module's filter and transform, as work on batches.
import { SeqshardError } from '../../base/errors.js';
import type { Batch } from '../../kernels/batch.js';
import type { Chunk, RecordOf } from '../../records/types.js';
import type { View } from '../../records/view.js';
import type { Piece } from '../../storage/pieces.js';
import type { BatchWork } from '../records.js';
import { kept } from '../work-files.js';
import { enterSplit } from './enter-split.js';
import type { ModuleSource } from './module.js';

export interface Transform {
  source: ModuleSource;
  /** Of the output. The module gets whole sequences. */
  chunkLength: number;
  /** Of the output, with the lines that the module declares. */
  header: Piece;
  /** The fields that the module must keep, or else the order that the output's header claims may not hold. */
  ordering: string[];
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

export const moduleWork: BatchWork<Transform> = {
  runsUsersCode: true,
  async open(task, { source, chunkLength, header, ordering }) {
    const { module, views, origin, context } = await enterSplit(task, source);
    const { exports } = module;
    const out = task.arena.bytes();
    const outputHeader = await kept(task, header);

    function checked(record: View & RecordOf, given: unknown): RecordOf[] {
      const all: unknown[] = Array.isArray(given) ? given : given === null ? [] : [given];
      if (!all.every((one) => one instanceof record.constructor))
        throw module.misuse(`must return from transform a record, what its with() gives, a list of those, or null`);
      if (context.kind === 'sequences' && breaksSequence(record as Chunk, all as Chunk[])) {
        const { name } = record as Chunk;
        throw module.misuse(
          `drops, renames or resizes a row of the long sequence "${name}". Convert the input to FASTA`,
        );
      }
      for (const one of all as View[]) if (one !== record) warnOfChanges(record, one);
      return all as RecordOf[];
    }

    function warnOfChanges(record: View, changed: View): void {
      const moved = ordering.find((field) => Reflect.get(record, field) !== Reflect.get(changed, field));
      if (moved)
        task.warn(
          `the module ${source.name} changes ${moved}, so the order that the header claims may not hold. Give --sort or --sort-by.`,
        );
      for (const key of views.undeclared?.(changed, outputHeader) ?? [])
        task.warn(`the module ${source.name} writes ${key}, which the header does not declare. Add it to headerLines.`);
    }

    async function transform(batch: Batch): Promise<RecordOf[]> {
      const passedOn: RecordOf[] = [];
      for (const record of views.view(batch, origin) as (View & RecordOf)[]) {
        try {
          // Most modules are synchronous, and an `await` for each record would slow them.
          const verdict = exports.filter ? exports.filter(record, context) : true;
          const passes = isPromise(verdict) ? await verdict : verdict;
          const given = !passes ? null : exports.transform ? exports.transform(record, context) : record;
          for (const one of checked(record, isPromise(given) ? await given : given)) passedOn.push(one);
        } catch (error) {
          throw module.failure(error, { file: context.file, position: task.positionOf(batch.start + record.at) });
        }
      }
      return passedOn;
    }

    return {
      async apply(batch) {
        const records = batch.end > batch.start ? await module.waitFor(transform(batch), task) : [];
        if (records.length === 0) return { start: 0, end: 0, count: 0 };
        return views.spell(records as unknown as View[], out.clear(), chunkLength);
      },
      refuse(cause) {
        const message = `a record that the module ${source.name} passed on ${cause}.`;
        return new SeqshardError('bad-input', message, { file: context.file });
      },
    };
  },
};
