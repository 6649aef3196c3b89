// Cutting records by region. Where a region's records lie sorted and close together, its task reads them from the
// input. All others go through the shuffle.
import { coordinatesOf, headersOf } from '../../kinds/index.js';
import { readPiece } from '../../storage/index.js';
import { forTasks, scan } from '../read/scan.js';
import { type InputSplit, type Records, recut, withNumberedSplits } from '../records.js';
import { asSplits, type Rounds } from '../rounds.js';
import { shuffle } from '../shuffle/shuffle.js';
import { keepJson } from '../work-files.js';
import { regionKey, spillRegionsStep } from './keys.js';
import { withFlanks } from './spans.js';
import { planShares, surveyPlacesStep } from './survey.js';

/**
 * The same records in a split for each region, sorted by their starts. The regions of a contig own all of it between
 * them, and each also holds the records that overlap it or its flanks, so a record may come in several.
 */
export async function cutByRegion(outer: Rounds, given: Records, flank: number): Promise<Records> {
  const rounds = outer.scope('regions');
  const { tally, results, proved } = await scan(rounds, surveyPlacesStep, withNumberedSplits(given), null);
  const upstream = await forTasks(rounds, proved);
  const provedSplits = new Map(upstream.splits.map((split) => [split.number!, split]));
  const splitsOf = (numbers: number[]): InputSplit[] => numbers.map((number) => provedSplits.get(number)!);

  const { shares, shuffled, routes, header } = await rounds.once('shares', async () => {
    const header = await readPiece(given.header);
    const contigs = (await coordinatesOf(given.kind)).contigs(header);
    const planned = await planShares(results, contigs, given.splits.length, flank);
    const scattered = planned.shares.filter(({ splits }) => !splits).map(({ owns }) => withFlanks(owns, flank));
    const sorted = (await headersOf(given.kind)).sortedBy?.(header, 'position');
    return {
      ...planned,
      routes: await keepJson(rounds, scattered),
      header: sorted ? await rounds.keep(sorted) : given.header,
    };
  });

  // Each region that is shuffled gets one partition, which starts at its least key.
  const firstKeys = shares.filter(({ splits }) => !splits).map((_, number) => regionKey(number));
  const spec = { spill: spillRegionsStep, settings: routes, firstKeys: firstKeys.slice(1) };
  const partitions = (await shuffle(rounds, { ...proved, splits: splitsOf(shuffled) }, spec)).splits.values();
  const regions = shares.map(({ splits, ...share }) => {
    const sources = splits ? splitsOf(splits) : [partitions.next().value!];
    return { input: 0, region: { ...share, flank, sources } };
  });
  return { ...recut({ ...given, header }, tally, asSplits(regions)), upstream: upstream.reading };
}
