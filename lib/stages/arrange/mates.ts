// Pairing alignments that come in any order.
import { kernels } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { shuffle } from '../shuffle/shuffle.js';
import { spillStep } from '../shuffle/spill.js';
import { withWork } from '../works.js';

export const spillMatesStep = spillStep<null>(
  'spill-mates',
  ({ warn }) =>
    ({ start, end }, keys) =>
      withNotices(warn, () => kernels.listMateKeys(start, end, keys.handle)),
);

/** The primary alignments that have a mate, by name. In every batch, each first read is followed by its second. */
export async function paired(outer: Rounds, records: Records): Promise<Records> {
  // The keys of mates differ only in their last byte, so keys that agree up to there must stay in one task.
  const spec = { spill: spillMatesStep, settings: null, groupEnd: -1 };
  return withWork(await shuffle(outer.scope('mates'), records, spec), 'mates', null);
}
