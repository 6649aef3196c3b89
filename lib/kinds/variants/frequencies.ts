// In memory, frequencies are packed rows, under the JSON of their fields.
import * as layouts from '#layouts';
import type { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels, words } from '../../kernels/index.js';
import { pack, packWords } from '../../kernels/structs.js';
import { plainText } from '../../parquet/packed-rows.js';
import type { FrequencyQuery } from './frequency-fields.js';
import type { Groups } from './groups.js';
import { infoDefinition, parseHeader } from './header.js';

/** In the order in which assembly/variants/vcf-frequencies.ts counts them. */
const FAULTS = ['AF', 'AC', 'AN'].flatMap((key) => [
  `INFO/${key} has the wrong number of values, and counts as absent`,
  `INFO/${key} has a value that is no finite number, which counts as absent`,
]);

export interface Frequencies extends Batch {
  /** Whether any of them depends on the genotypes. */
  usesCalls: boolean;
}

/** Returns a function from a batch of variants to one of frequencies. */
export function frequencyFinder(
  header: Buffer,
  query: FrequencyQuery,
  groups: Groups | undefined,
  arena: Arena,
  warn: (message: string, count: number) => void,
): (variants: Batch) => Frequencies {
  const { source, from = 0, to = Infinity, figures = [] } = query;
  const { samples } = parseHeader(header);
  const hasRef = (id: string): boolean => infoDefinition(header, id)?.attributes.get('Number') === 'R';
  // Without groups, the figures are those of one group that holds every sample.
  const memberships = groups?.ofSamples ?? (figures.length > 0 ? samples.map(() => [0]) : []);
  const names = groups?.names.map((name) => plainText(Buffer.from(name, 'latin1'))) ?? [];
  const fields = pack(layouts.Counting, {
    usesInfo: source === 'info',
    afHasRef: hasRef('AF'),
    acHasRef: hasRef('AC'),
    hasWholeCounts: query.hasWholeCounts,
    groups: groups?.names.length ?? Math.min(1, figures.length),
    groupNames: arena.bytes().append(Buffer.concat(names)).handle,
    memberships: arena.bytes().append(packWords(memberships.flatMap((own) => [own.length, ...own]))).handle,
    withCallRate: figures.includes('call-rate'),
    withGenotypes: figures.includes('genotypes'),
    withHardyWeinberg: figures.includes('hwe'),
    mostAlts: query.onlyFirstAlt ? 1 : -1,
    counts: arena.bytes().handle,
    rows: 0,
    rowStart: 0,
  });
  const counting = arena.bytes().append(fields).start;
  const rowCount = (counting + layouts.Counting.at.rows) / 4;
  const rows = arena.bytes();
  return ({ start, end }) => {
    words()[rowCount] = 0;
    const used = kernels.vcfToFrequencies(start, end, from, to, counting, rows.clear().handle);
    for (const [i, fault] of FAULTS.entries()) {
      const count = kernels.frequencyFaults(i);
      if (count > 0) warn(fault, count);
    }
    return { start: rows.start, end: rows.end, count: words()[rowCount]!, usesCalls: Boolean(used) };
  };
}
