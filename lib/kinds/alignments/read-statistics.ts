// The statistics of reads, for alignments.
import type { Statistics } from '../kind.js';
import { readStatistics } from '../reads/statistics.js';
import { allTalliers } from '../tallier.js';
import { READ_COLUMNS, readsOfAlignments } from './as-reads.js';
import { flagstat } from './flagstat.js';

const ofReads: Statistics = readStatistics([0]);
const ofFlags: Statistics = flagstat;

export const statisticsOfReads: Statistics = {
  ...ofReads,
  needs: READ_COLUMNS,
  tally(header, arena, warn) {
    const [tally, asReads] = [ofReads.tally(header, arena, warn), readsOfAlignments(arena, warn)];
    return { ...tally, write: (batch) => tally.write(asReads(batch)) };
  },
};

/** The flags of an unaligned file say little, so its result also has the figures of its reads. */
export const statisticsOfUnaligned: Statistics<unknown[]> = {
  needs: [...ofFlags.needs!, ...READ_COLUMNS],
  tally(header, arena) {
    return allTalliers([statisticsOfReads, ofFlags].map((one) => one.tally(header, arena, () => undefined)));
  },
  merge(figures, ...rest) {
    const [reads, flags] = [figures.map((both) => both[0]), figures.map((both) => both[1])];
    return { ...statisticsOfReads.merge(reads, ...rest), ...ofFlags.merge(flags, ...rest) };
  },
};
