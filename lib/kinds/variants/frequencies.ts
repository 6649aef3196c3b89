// In memory, frequencies are the rows of their CSV file, under its header line.
import { NEWLINE } from '../../base/text.js';
import type { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels } from '../../kernels/index.js';
import { parseHeader } from './header.js';

export const FREQUENCIES_HEADER = Buffer.from('chrom,pos,ref,alt,af,ac,an\n');

/** In the order in which assembly/variants/vcf-frequencies.ts counts them. */
const FAULTS = ['AF', 'AC', 'AN'].flatMap((key) => [
  `INFO/${key} has the wrong number of values, and counts as absent`,
  `INFO/${key} has a value that is no finite number, which counts as absent`,
]);

export interface FrequencyQuery {
  source: 'info' | 'genotypes';
  /** The first and the last POS. */
  from?: number;
  to?: number;
}

export interface Frequencies extends Batch {
  /** Whether any of them depends on the genotypes. */
  usesCalls: boolean;
}

/** Returns a function from a batch of variants to one of frequencies. */
export function frequencyFinder(
  header: Buffer,
  query: FrequencyQuery,
  arena: Arena,
  warn: (message: string, count: number) => void,
): (variants: Batch) => Frequencies {
  const { source, from = 0, to = Infinity } = query;
  const { definitions } = parseHeader(header);
  const [afHasRef, acHasRef] = ['AF', 'AC'].map((id) => {
    const declared = definitions.find(({ section, attributes }) => section === 'INFO' && attributes.get('ID') === id);
    return declared?.attributes.get('Number') === 'R';
  }) as [boolean, boolean];
  const usesInfo = source === 'info';
  const counts = arena.bytes().handle;
  const rows = arena.bytes();
  return ({ start, end }) => {
    const { handle } = rows.clear();
    const used = kernels.vcfToFrequencies(start, end, from, to, usesInfo, afHasRef, acHasRef, counts, handle);
    for (const [i, fault] of FAULTS.entries()) {
      const count = kernels.frequencyFaults(i);
      if (count > 0) warn(fault, count);
    }
    return {
      start: rows.start,
      end: rows.end,
      count: kernels.countByte(rows.start, rows.end, NEWLINE),
      usesCalls: Boolean(used),
    };
  };
}
