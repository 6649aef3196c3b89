// The orders that records can be sorted in, as keys for the shuffle.
import { memoize } from '../base/memo.js';
import type { Coordinates } from '../genome/regions/spans.js';
import { kernels } from '../kernels/index.js';
import { nameTable } from '../kernels/name-table.js';
import type { OpenKeys } from './kind.js';

/** The order by position of a kind whose records are lines. `cellsOf` says which of their cells count, from 0. */
export function linesByPosition(
  coordinates: Coordinates,
  cellsOf: (header: Buffer) => { start: number; ref?: number },
): OpenKeys {
  const tableOf = memoize((header: Buffer) =>
    nameTable(coordinates.contigs(header).map(({ name }, number) => [Buffer.from(name), number] as const)),
  );
  return (header, arena) => {
    const contigs = arena.bytes().append(tableOf(header));
    const { start: startCell, ref = 0 } = cellsOf(header);
    return ({ start, end }, keys) => kernels.listLineKeys(start, end, contigs.start, startCell, ref, keys.handle);
  };
}
