// What tasks do to mark duplicates. ./mark.ts has the outline.
import * as layouts from '#layouts';
import { kernels, memory } from '../../kernels/index.js';
import { nameTable } from '../../kernels/name-table.js';
import { pack, packWords } from '../../kernels/structs.js';
import { openKeys, type Sorting } from '../arrange/sort.js';
import { scanStep } from '../read/scan.js';
import type { InputSplit } from '../records.js';
import { SMALL_RUN_SIZE } from '../shuffle/sizes.js';
import { Spill } from '../shuffle/spill.js';
import { kept } from '../work-files.js';
import { librariesOf, listCounts, zeroCounts } from './libraries.js';
import { OpticalCounter } from './optical.js';

const LACKS_MATE =
  "a read's mate is flagged as mapped but is not in the input, so the read cannot be marked as a duplicate.";
const REPEATS_NAME =
  'a name has more primary records in one read group than a template has. Each pair or fragment of them is judged by itself.';

/** Its length and then its bytes, so that numbers compare as their bytes do. */
function orderedBytes(number: number): number[] {
  const bytes: number[] = [];
  for (let rest = number; rest >= 1; rest = Math.floor(rest / 256)) bytes.unshift(rest % 256);
  return [bytes.length, ...bytes];
}

/** Bytes by which legs come in the order of the input. Only a split's first leg may lack `from`. */
function legKey({ number, from = { block: 0, offset: 0 } }: InputSplit): Uint8Array {
  // In plain gzip a block may start at any bit, so its position is a whole number only in bits.
  return Uint8Array.from([number!, 8 * from.block, from.offset].flatMap(orderedBytes));
}

export const endsStep = scanStep('duplicate-ends', async (task, sorting: Sorting) => {
  const { arena } = task;
  const listKeys = await openKeys(task, sorting);
  const libraries = librariesOf(await kept(task, sorting.header));
  const groups = arena.bytes().append(nameTable(libraries.groups.map(({ id }, i) => [Buffer.from(id, 'latin1'), i])));
  const ofGroups = arena.bytes().append(packWords([0, ...libraries.groups.map(({ library }) => library)]));
  const counts = zeroCounts(arena.bytes(), libraries);
  const [keys, leg] = [arena.bytes(), arena.bytes().append(legKey(task.split))];
  const [sorted, ends] = [await Spill.open(task), await Spill.open(task, SMALL_RUN_SIZE)];
  const tables = [groups.start, ofGroups.start, counts.start] as const;
  let number = 0;
  return {
    async write(batch) {
      listKeys(batch, keys.clear());
      kernels.frameWithEnds(
        keys.start,
        keys.end,
        leg.handle,
        number,
        ...tables,
        sorted.frames.handle,
        ends.frames.handle,
      );
      number += batch.count;
      await sorted.spillIfFull();
      await ends.spillIfFull();
    },
    close: async () => ({ sorted: await sorted.close(), ends: await ends.close(), counts: listCounts(counts) }),
  };
});

export const candidatesStep = scanStep('duplicate-candidates', async (task) => {
  const { arena } = task;
  const spill = await Spill.open(task, SMALL_RUN_SIZE);
  const buffers = { current: arena.bytes().handle, waiting: arena.bytes().handle, candidate: arena.bytes().handle };
  const fields = { ...buffers, out: spill.frames.handle, lackingMates: 0, repeatedNames: 0 };
  const state = arena.bytes().append(pack(layouts.Templates, fields)).start;
  return {
    write({ start, end }) {
      kernels.addTemplates(start, end, state);
      return spill.spillIfFull();
    },
    close() {
      kernels.endTemplate(state);
      const { lackingMates, repeatedNames } = layouts.Templates.at;
      for (const [message, field] of [
        [LACKS_MATE, lackingMates],
        [REPEATS_NAME, repeatedNames],
      ] as const) {
        const count = memory().readUInt32LE(state + field);
        if (count > 0) task.warn(message, count);
      }
      return spill.close();
    },
  };
});

export const marksStep = scanStep(
  'duplicate-marks',
  async (task, { opticalDistance }: { opticalDistance?: number }) => {
    const { arena } = task;
    const spill = await Spill.open(task, SMALL_RUN_SIZE);
    const [counts, pairs] = [zeroCounts(arena.bytes(), librariesOf(task.header)), arena.bytes()];
    const optical = opticalDistance === undefined ? undefined : new OpticalCounter(opticalDistance);
    const lasts = { end: arena.bytes().handle, signature: arena.bytes().handle, hasPair: false, isDuplicate: false };
    const fields = { ...lasts, counts: counts.start, marks: spill.frames.handle, pairs: pairs.handle };
    const state = arena.bytes().append(pack(layouts.DuplicateSets, fields)).start;
    return {
      write({ start, end }) {
        pairs.clear();
        kernels.findDuplicates(start, end, state);
        optical?.add(pairs);
        return spill.spillIfFull();
      },
      close: async () => ({ marks: await spill.close(), counts: [...listCounts(counts), ...(optical?.close() ?? [])] }),
    };
  },
);
