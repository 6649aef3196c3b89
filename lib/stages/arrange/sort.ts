// Sorting. Inputs that are in order already are read where they lie, and all others go through the shuffle.
import * as layouts from '#layouts';
import { Arena } from '../../kernels/arena.js';
import { kernels, memory } from '../../kernels/index.js';
import { kinds } from '../../kinds/index.js';
import type { Kind, ListKeys, Order } from '../../kinds/kind.js';
import type { Piece } from '../../storage/pieces.js';
import { peekingContext, type ReaderContext, trySample } from '../read/open-split.js';
import { scan, scanStep } from '../read/scan.js';
import type { Consumer, Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { shuffle } from '../shuffle/shuffle.js';
import { spillStep } from '../shuffle/spill.js';
import { kept } from '../work-files.js';
import { inOrder, type KeyRange } from './in-order.js';

/** Keys go by the common header of all the records, since an input's own may list the contigs in another order. */
export interface Sorting {
  kind: Kind;
  order: Order;
  header: Piece;
}

export async function openKeys(task: ReaderContext, { kind, order, header }: Sorting): Promise<ListKeys> {
  return (await kinds[kind].orders![order]!())(await kept(task, header), task.arena);
}

/** Its result is null unless the records are in order. */
async function openOrderCheck(task: ReaderContext, sorting: Sorting): Promise<Consumer<KeyRange | null>> {
  const listKeys = await openKeys(task, sorting);
  const [keys, last] = [task.arena.bytes(), task.arena.bytes()];
  let first: string | undefined;
  let isInOrder = true;
  let plainSize = 0;
  return {
    write(batch) {
      if (!isInOrder || batch.count === 0) return;
      listKeys(batch, keys.clear());
      plainSize += batch.end - batch.start;
      const { size, at } = layouts.KeyedRecord;
      const key = keys.start + size;
      first ??= memory().toString('latin1', key, key + memory().readUInt32LE(keys.start + at.keyLength));
      isInOrder = Boolean(kernels.areKeysInOrder(keys.start, keys.end, last.handle));
    },
    close: () => (isInOrder ? { first: first ?? '', last: last.view().toString('latin1'), plainSize } : null),
  };
}

export const checkOrderStep = scanStep('check-order', openOrderCheck);
export const sortStep = spillStep('sort', openKeys);

/** A look at the first records spares most unsorted inputs the round that checks them all. */
export async function startsInOrder(records: Records, sorting: Sorting): Promise<boolean> {
  using arena = new Arena();
  const check = await openOrderCheck(peekingContext(arena), sorting);
  return (
    (await trySample(records, (batch) => void check.write(batch), records.options.needs)) && check.close() !== null
  );
}

/** A pipe can be read only once, and a user's module need not give the same records twice. */
function canBeReadTwice({ inputs, works }: Records): boolean {
  return inputs.every(({ object }) => !object.isLive) && works.every(({ name }) => name !== 'module');
}

export async function sorted(rounds: Rounds, records: Records, order: Order): Promise<Records> {
  if (records.splits.length === 0) return records;
  const settings = { kind: records.kind, order, header: records.header };
  if (canBeReadTwice(records) && (await rounds.once('start', () => startsInOrder(records, settings)))) {
    const checked = await scan(rounds, checkOrderStep, records, settings);
    const unshuffled = await inOrder(rounds, checked, order);
    if (unshuffled) return unshuffled;
    records = checked.proved;
  }
  return shuffle(rounds, records, { spill: sortStep, settings });
}
