import * as v from 'valibot';
import { location, type OptionTable, trueOrFalse, wholeNumber } from '../../../base/options.js';
import { FLAG_NAMES } from '../../../kinds/alignments/flags.js';

const NOT_FLAGS = `must be a number from 0 to 65535, such as 4 or 0x900, or a list of ${FLAG_NAMES.join(', ')}`;

function bitsOf(flags: string | number): number {
  if (typeof flags === 'number') return flags;
  if (/^0\d+$/.test(flags)) return Number(`0o${flags}`);
  if (/^(\d+|0x[\da-f]+)$/i.test(flags)) return Number(flags);
  const bits = flags.split(',').map((name) => FLAG_NAMES.indexOf(name.toUpperCase()));
  return bits.includes(-1) ? NaN : bits.reduce((mask, bit) => mask | (1 << bit), 0);
}

const flags = v.pipe(
  v.union([v.number(), v.string(), v.array(v.union([v.number(), v.string()]))], NOT_FLAGS),
  v.transform((given) => [given].flat().map(bitsOf)),
  v.everyItem((bits) => Number.isInteger(bits) && bits >= 0 && bits <= 0xffff, NOT_FLAGS),
  v.transform((masks) => masks.reduce((all, bits) => all | bits, 0)),
);

const NOT_FILES = 'must be a path or URL, or a list of them';
const files = v.union([location, v.pipe(v.array(location), v.nonEmpty(NOT_FILES))], NOT_FILES);

const text = v.pipe(v.string('must be text'), v.nonEmpty('must not be empty'));

const LONGEST_EXPRESSION = 20_000;
const NOT_A_FRACTION = 'must be a fraction from 0 to 1, such as 0.1';

export const READERS = 'the commands that read records';

/** Which records a job takes. */
export const selectionOptions = {
  regions: {
    flags: '-r, --region <region>',
    description: "such as chr1:1,000-2,000 (1-based, inclusive), or '*' for unplaced reads; repeatable",
    onlyFor: READERS,
    takes: 'repeated',
    schema: v.optional(v.array(text, 'must be a list of regions')),
  },
  regionsFile: {
    flags: '-R, --regions-file <file>',
    description: 'regions as BED (0-based, half-open); repeatable',
    file: { use: 'read' },
    onlyFor: READERS,
    takes: 'oneOrMore',
    schema: v.optional(files),
  },
  oneBased: {
    flags: '--one-based',
    description: 'the regions files are 1-based and inclusive, and not BED',
    onlyFor: '-R',
    schema: v.optional(trueOrFalse),
  },
  loci: {
    flags: '--loci <list>',
    description: 'regions such as 1:11000-12000,1:60000- (0-based, half-open)',
    onlyFor: READERS,
    schema: v.optional(text),
  },
  index: {
    flags: '--no-index',
    description: 'find regions by reading the whole input',
    onlyFor: 'regions',
    schema: v.optional(trueOrFalse, true),
  },
  requireFlags: {
    flags: '-f, --require-flags <flags>',
    description: 'take only reads with all of these flags, such as 2 or PAIRED,READ1; repeatable',
    onlyFor: READERS,
    takes: 'oneOrMore',
    schema: v.optional(flags),
  },
  excludeFlags: {
    flags: '-F, --exclude-flags <flags>',
    description: 'take only reads with none of these flags, such as 0x900 or UNMAP,DUP; repeatable',
    onlyFor: READERS,
    takes: 'oneOrMore',
    schema: v.optional(flags),
  },
  minMapq: {
    flags: '-q, --min-mapq <n>',
    description: 'take only reads of at least this mapping quality',
    onlyFor: READERS,
    takes: 'number',
    schema: v.optional(wholeNumber(0, 255)),
  },
  where: {
    flags: '--where <expression>',
    description: 'take only records that pass, as in samtools view -e or bcftools view -i',
    onlyFor: READERS,
    schema: v.optional(v.pipe(text, v.maxLength(LONGEST_EXPRESSION, 'must have at most 20,000 characters'))),
  },
  subsample: {
    flags: '--subsample <fraction>',
    description: 'take this share of the reads, each with its mate, as samtools does',
    onlyFor: READERS,
    takes: 'number',
    schema: v.optional(v.pipe(v.number(NOT_A_FRACTION), v.minValue(0, NOT_A_FRACTION), v.maxValue(1, NOT_A_FRACTION))),
  },
  seed: {
    flags: '--seed <n>',
    description: 'another seed makes --subsample take other reads; by default 0',
    onlyFor: '--subsample',
    takes: 'number',
    schema: v.optional(wholeNumber(0, 2 ** 31 - 1)),
  },
} satisfies OptionTable;
