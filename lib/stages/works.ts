import type { Piece } from '../storage/pieces.js';
import type { BatchWork, Records } from './records.js';

/** All work on batches, by the names under which `Records` list it. */
const batchWorks = {
  select: async () => (await import('./read/selection/work.js')).selectWork,
  module: async () => (await import('./module/transform.js')).moduleWork,
  owned: async () => (await import('./regions/owned.js')).ownedWork,
  mates: async () => (await import('./arrange/pairing.js')).matesWork,
  marks: async () => (await import('./duplicates/apply.js')).marksWork,
  calls: async () => (await import('./table/call-works.js')).combineCallsWork,
  quality: async () => (await import('./quality/work.js')).qualityWork,
  frequencies: async () => (await import('./frequencies.js')).frequenciesWork,
};

export type WorkName = keyof typeof batchWorks;
type WorkNamed<Name extends WorkName> = Awaited<ReturnType<(typeof batchWorks)[Name]>>;
export type FiguresOf<Name extends WorkName> =
  WorkNamed<Name> extends BatchWork<never, infer Figures> ? Figures : never;

export function loadWork(name: string): Promise<BatchWork<unknown, unknown>> {
  return batchWorks[name as WorkName]();
}

/** Adds to the work that the next scan of the records does. `header` is that of what leaves it, if that differs. */
export function withWork<Name extends WorkName>(
  records: Records,
  name: Name,
  settings: Parameters<WorkNamed<Name>['open']>[1],
  header?: Piece,
): Records {
  return { ...records, header: header ?? records.header, works: [...records.works, { name, settings, header }] };
}
