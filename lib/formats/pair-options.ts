import * as v from 'valibot';
import { SeqshardError } from '../base/errors.js';
import { location, type OptionTable, trueOrFalse } from '../base/options.js';

const isSet = v.optional(trueOrFalse);

export const pairOptions = {
  mate: {
    flags: '--mate <file>',
    description: 'the second file of a pair; repeat it for lanes',
    takes: 'oneOrMore',
    file: { use: 'read' },
    schema: v.optional(
      v.union(
        [location, v.pipe(v.array(location), v.nonEmpty('must name a file'))],
        'must be a path or URL, or a list of them',
      ),
    ),
  },
  interleaved: { flags: '--interleaved', description: "each read's mate follows it in the same file", schema: isSet },
  checkNames: {
    flags: '--no-check-names',
    description: 'pair reads whose names differ',
    onlyFor: '--mate and --interleaved',
    schema: isSet,
  },
} satisfies OptionTable;

/** The files of second reads: none, or one for each lane. */
export function matesOf({ mate = [] }: { mate?: string | string[] }): string[] {
  return [mate].flat();
}

export function checkLanes(inputs: readonly string[], mates: readonly string[]): void {
  if (mates.length === 0 || mates.length === inputs.length) return;
  const counts = `${inputs.length} ${inputs.length > 1 ? 'inputs' : 'input'} and ${mates.length} ${mates.length > 1 ? 'mates' : 'mate'}`;
  throw new SeqshardError('usage', `there are ${counts}. Give one --mate for each input, in the same order.`);
}
