// The statistics of reads, for alignments.
import type { Statistics } from '../kind.js';
import { readStatistics } from '../reads/statistics.js';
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
    const tallies = [statisticsOfReads, ofFlags].map((one) => one.tally(header, arena, () => undefined));
    return {
      write: (batch) => tallies.forEach(({ write }) => write(batch)),
      close: () => tallies.map(({ close }) => close()),
    };
  },
  merge(figures, ...rest) {
    const [reads, flags] = [statisticsOfReads, ofFlags].map((one, i) =>
      one.merge(
        figures.map((both) => both[i]),
        ...rest,
      ),
    );
    return { ...reads!, ...flags! };
  },
};
