// Records into the shuffle, once for each region that they overlap. A key is the region's number and the record's start.
import * as layouts from '#layouts';
import { groupedBy } from '../../base/collections.js';
import { firstWhere } from '../../genome/regions/intervals.js';
import type { Region } from '../../genome/regions/regions.js';
import { memory } from '../../kernels/index.js';
import type { Piece } from '../../storage/pieces.js';
import { spillStep } from '../shuffle/spill.js';
import { readJson } from '../work-files.js';
import { RegionSpans } from './spans.js';

const KEY_LENGTH = 12;

type Routes = Map<string, (Region & { number: number })[]>;

/** The least key of a region. */
export function regionKey(number: number): string {
  const key = Buffer.alloc(4);
  key.writeUInt32BE(number);
  return key.toString('latin1');
}

async function readRoutes(piece: Piece): Promise<Routes> {
  const regions = await readJson<Region[]>(piece);
  return groupedBy(
    regions.map((region, number) => ({ ...region, number })),
    ({ contig }) => contig,
  );
}

/** Its settings are a work file that lists the regions with their flanks, each contig's in order. */
export const spillRegionsStep = spillStep('spill-regions', async (task, regions: Piece) => {
  const routes = await task.cached(regions.url, () => readRoutes(regions));
  const spans = await RegionSpans.open(task, task.split.number);
  const { size, at: field } = layouts.KeyedRecord;
  return (batch, keys) => {
    spans.list(batch);
    for (let i = 0; i < spans.count; i++) {
      const near = routes.get(spans.contig(i)) ?? [];
      const start = spans.start(i);
      for (let route = firstWhere(near, ({ end }) => end > start); route < near.length; route++) {
        if (near[route]!.start >= spans.end(i)) break;
        const at = keys.reserve(size + KEY_LENGTH);
        const bytes = memory();
        bytes.writeUInt32LE(spans.address(i), at + field.record);
        bytes.writeUInt32LE(spans.address(i + 1), at + field.recordEnd);
        bytes.writeUInt32LE(KEY_LENGTH, at + field.keyLength);
        // Doubles that are not negative compare as their bytes do.
        keys.end = bytes.writeDoubleBE(start, bytes.writeUInt32BE(near[route]!.number, at + size));
      }
    }
  };
});
