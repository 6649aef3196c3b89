import type { Batch } from '../kernels/batch.js';

/** Takes the batches of one split, and then gives its figures. */
export interface Tallier<Figures> {
  write(batch: Batch): void;
  close(): Figures;
}

/** Gives every batch to each of some talliers. */
export function allTalliers<Figures>(talliers: readonly Tallier<Figures>[]): Tallier<Figures[]> {
  return {
    write: (batch) => talliers.forEach(({ write }) => write(batch)),
    close: () => talliers.map(({ close }) => close()),
  };
}
