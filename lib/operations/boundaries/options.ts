import * as v from 'valibot';
import { location, oneOf, type OptionTable, wholeNumber } from '../../base/options.js';
import { fileOutput } from '../../stages/write/options.js';

const CHECKERS = ['seqshard', 'eager', 'full', 'seqdoop', 'indexed'] as const;
export type CheckerName = (typeof CHECKERS)[number];

const checker = oneOf(CHECKERS);
const NOT_A_RANGE = 'must be a range such as 100-1000 or 100-';

export const fullCheckOptions = {
  limit: {
    flags: '-l, --limit <n>',
    description: 'list at most this many of each finding',
    takes: 'number',
    schema: v.optional(wholeNumber(0, 10_000), 10),
  },
} satisfies OptionTable;

export const checkOptions = {
  checker: { flags: '--checker <name>', description: CHECKERS.join(', '), schema: v.optional(checker, 'seqshard') },
  ...fullCheckOptions,
} satisfies OptionTable;

export const splitsOptions = {
  checker: {
    flags: '--checker <name>',
    description: `of a BAM: compare this checker's choice (${CHECKERS.join(', ')})`,
    schema: v.optional(checker),
  },
} satisfies OptionTable;

export const compareSplitsOptions = {
  checkers: {
    flags: '--checker <two>',
    description: `of ${CHECKERS.join(', ')}; one is compared with seqshard`,
    takes: 'list',
    schema: v.optional(
      v.pipe(v.array(checker), v.nonEmpty('must name a checker'), v.maxLength(2, 'must name at most two checkers')),
      ['seqshard', 'seqdoop'],
    ),
  },
  ...fullCheckOptions,
} satisfies OptionTable;

export const indexOptions = {
  output: {
    ...fileOutput,
    description: 'a path, an s3:// URL, or - for stdout (default: beside the BAM)',
    schema: v.optional(location),
  },
} satisfies OptionTable;

export const rewriteOptions = {
  output: { ...fileOutput, schema: location },
  records: {
    flags: '--records <from-to>',
    description: 'keep only these, counted from 0: 100-1000 is 900 records',
    schema: v.optional(
      v.pipe(
        v.string(NOT_A_RANGE),
        v.regex(/^\d+-\d*$/, NOT_A_RANGE),
        v.check((text) => recordRange(text)[0] <= recordRange(text)[1], 'must not end before it starts'),
      ),
    ),
  },
} satisfies OptionTable;

export function recordRange(text = '0-'): [from: number, to: number] {
  const [from, to] = text.split('-');
  return [Number(from), to ? Number(to) : Infinity];
}
