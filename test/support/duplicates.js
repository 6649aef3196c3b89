// Made-up alignments with true duplicates: few molecules, each read several times and clipped in different ways.
import { randomFrom } from './random.js';

const LENGTH = 20;
const CONTIGS = ['c2', 'c1'];
const GROUPS = { a: '\tLB:one', b: '\tLB:one', c: '\tLB:two', d: '', unused: '\tLB:empty' };

export const DUPLICATES_HEADER = [
  '@HD\tVN:1.6\tSO:unsorted',
  ...CONTIGS.map((name) => `@SQ\tSN:${name}\tLN:100000`),
  ...Object.entries(GROUPS).map(([id, library]) => `@RG\tID:${id}\tSM:s${library}`),
  '',
].join('\n');

/** An alignment whose unclipped 5' end is the given one. */
function aligned(random, { contig, end, isReversed }) {
  const [hard, soft, tail] = [random.pick([0, 0, 2]), random.pick([0, 0, 3]), random.pick([0, 4])];
  const [gap, deleted] = random.pick([
    ['', 0],
    ['2D', 2],
    ['30N', 30],
  ]);
  const matched = LENGTH - soft - tail;
  const operations = [`${hard}H`, `${soft}S`, `5M`, gap, `${matched - 5}M`, `${tail}S`].filter((text) =>
    /^[1-9]/.test(text),
  );
  const pos = isReversed ? end - hard - soft - matched - deleted + 1 : end + hard + soft;
  return { contig, pos, cigar: (isReversed ? operations.reverse() : operations).join(''), flag: isReversed ? 16 : 0 };
}

function nameOf(random, i) {
  // Some coordinates lie about the end of 16 bits.
  const spot = [random.pick([1101, 1102]), random.between(1000, 1400), random.pick([900, 32_600]) + random.below(300)];
  return random.pick([
    `M${i}:7:FC:1:${spot.join(':')}`,
    `M${i}:7:FC:1:${spot.join(':')}`,
    `M${i}:1:${spot.join(':')}#0`,
    `plain${i}`,
  ]);
}

/** The lines of so many templates, in no order of position. `places` is how many positions the ends have. */
export function duplicateLines(seed, templates, places) {
  const random = randomFrom(seed);
  const anyEnd = () => ({
    contig: random.chance(0.9) ? 'c1' : 'c2',
    end: 100 + random.below(places),
    isReversed: random.chance(0.5),
  });
  const molecules = Array.from({ length: Math.ceil(templates / 12) }, () => [anyEnd(), anyEnd()]);

  return Array.from({ length: templates }, (_, i) => {
    const ends = random.pick(molecules);
    const [first, second] = (random.chance(0.5) ? ends : ends.toReversed()).map((end) => aligned(random, end));
    const unmapped = { ...first, cigar: '*', flag: 4 };
    const unplaced = { contig: '*', pos: 0, cigar: '*', flag: 4 };
    const reads = random.chance(0.7)
      ? [first, second]
      : random.pick([[first], [first], [first, unmapped], [unmapped, first], [unplaced, unplaced], [unplaced]]);
    const records = reads.map((read, part) => {
      const mate = reads[1 - part];
      return mate ? { ...read, mate, flag: read.flag + 1 + (64 << part) + 2 * mate.flag } : read;
    });
    // Now and then a template has more records than one candidate holds.
    for (
      let extra = random.chance(0.01) ? 300 : random.pick([0, 0, 0, 1, 2]);
      extra > 0 && !(records[0].flag & 4);
      extra--
    ) {
      const other = aligned(random, anyEnd());
      records.push({ ...records[0], ...other, flag: (records[0].flag & 0xef) + other.flag + random.pick([256, 2048]) });
    }
    if (random.chance(0.02)) records.shift();

    const [name, group] = [
      nameOf(random, i),
      random.pick(['\tRG:Z:a', '\tRG:Z:a', '\tRG:Z:a', '\tRG:Z:b', '\tRG:Z:c', '\tRG:Z:d']),
    ];
    const failed = random.chance(0.05) ? 512 : 0;
    return records.map(({ flag, contig, pos, cigar, mate }) => {
      const quality = random.pick(['*', 'I'.repeat(LENGTH), random.text(LENGTH, '#/0I')]);
      const [marked, note] = random.chance(0.1) ? [1024, '\tDT:Z:LB'] : [0, ''];
      const mates = mate ? [mate.contig, mate.pos] : ['*', 0];
      return `${[name, flag + failed + marked, contig, pos, 30, cigar, ...mates, 0, random.text(LENGTH), quality].join('\t')}${note}${group}`;
    });
  }).flat();
}
