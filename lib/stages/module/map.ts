// A module's map over each split, and the merge of its results.
import { deserialize, serialize } from 'node:v8';
import pMap from 'p-map';
import { messageOf } from '../../base/errors.js';
import { Handover, oneByOne } from '../../records/handover.js';
import type { RecordOf } from '../../records/types.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import { scanStep } from '../read/scan.js';
import { enterSplit } from './enter-split.js';
import type { ModuleSource, UserModule } from './module.js';
import type { Params } from './types.js';

export const mapStep = scanStep('map', async (task, source: ModuleSource) => {
  const { module, views, origin, context } = await enterSplit(task, source);
  const handover = new Handover<RecordOf[]>();
  task.arena.defer(() => handover.leave());

  let isTaken = false;
  function batches(): AsyncIterableIterator<RecordOf[]> {
    if (isTaken) throw new TypeError("a split's records can be read only once.");
    isTaken = true;
    return handover.take();
  }
  const split = { ...context, batches, records: () => oneByOne(batches()) };
  const mapped = (async () => module.exports.map!(split))()
    .catch((error: unknown) => Promise.reject(module.failure(error, { file: context.file })))
    .finally(() => handover.leave());
  // It is awaited below, unless the reader fails first.
  mapped.catch(() => undefined);

  return {
    async write(batch) {
      if (batch.end === batch.start) return;
      // A map that has seen enough leaves the rest, which must still be read for the seam.
      if (await module.waitFor(handover.isWanted(), task)) handover.give(views.view(batch, origin) as never);
      else await module.waitFor(mapped, task);
    },
    async close() {
      handover.end();
      const part = task.part('results');
      await part.write(serialized(await module.waitFor(mapped, task), module));
      return part.cut();
    },
  };
});

function serialized(result: unknown, module: UserModule): Buffer {
  try {
    return serialize(result);
  } catch (error) {
    const remedy = 'Return plain data; a record has toJSON()';
    throw module.misuse(`gave a result from map that cannot be stored (${messageOf(error).slice(0, 200)}). ${remedy}`);
  }
}

/**
 * A replacer for sets, maps and typed arrays, which JSON would silently empty or garble. It takes the value from its
 * holder, since `value` of a `Buffer` is already what its `toJSON` gave.
 */
function plain(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const given = this[key];
  if (given instanceof Set || ArrayBuffer.isView(given)) return Array.from(given as Iterable<unknown>);
  if (!(given instanceof Map)) return value;
  const object: object = Object.fromEntries(given);
  if (Object.keys(object).length === given.size && !('[object Object]' in object)) return object;
  throw new TypeError('JSON cannot hold the keys of this Map. Make them distinct texts, or return a list.');
}

export async function merge(module: UserModule, results: Piece[], params?: Params): Promise<unknown> {
  const parts = await pMap(results, async (piece) => deserialize(await readPiece(piece)), { concurrency: 32 });
  // A second parameter that is optional may be the module's own, as in `merge(parts, limit = 3)`.
  const takesParams = params !== undefined || module.exports.merge!.length > 1;
  const args = takesParams ? [parts, { params: params ?? {} }] : [parts];
  try {
    const merged = await module.waitFor(Promise.resolve(Reflect.apply(module.exports.merge!, module.exports, args)));
    return JSON.parse(JSON.stringify(merged, plain) ?? 'null');
  } catch (error) {
    throw module.failure(error);
  }
}
