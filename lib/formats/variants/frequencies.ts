// In memory, frequencies are the rows of their CSV file, under its header line.
import type { Heap } from '../../kernels/heap.js';
import { kernels } from '../../kernels/index.js';
import type { Batch } from '../format.js';
import { copyRecords, streamWriter } from '../stream-writer.js';
import { parseHeader } from './header.js';

export const FREQUENCIES_HEADER = Buffer.from('chrom,pos,ref,alt,af,ac,an\n');

export const frequenciesWriter = streamWriter({ header: ({ header }) => header, encoder: copyRecords });

export interface FrequencyQuery {
  source: 'info' | 'genotypes';
  /** The first and the last POS. */
  from?: number;
  to?: number;
}

/** What is read of the variants table. */
export function columnsFor({ source }: FrequencyQuery): string[] {
  const stated = source === 'info' ? ['info.AF', 'info.AC', 'info.AN'] : [];
  return ['chrom', 'pos', 'ref', 'alt', ...stated, 'genotypes.GT'];
}

/** Returns a function from a batch of variants to one of frequencies. */
export function frequencyFinder(header: Buffer, query: FrequencyQuery, heap: Heap): (variants: Batch) => Batch {
  const { source, from = 0, to = Infinity } = query;
  const { definitions } = parseHeader(header);
  const [afHasRef, acHasRef] = ['AF', 'AC'].map((id) => {
    const declared = definitions.find(({ section, attributes }) => section === 'INFO' && attributes.get('ID') === id);
    return declared?.attributes.get('Number') === 'R';
  }) as [boolean, boolean];
  const usesInfo = source === 'info';
  const counts = heap.bytes().handle;
  const rows = heap.bytes();
  return ({ start, end }) => {
    const { handle } = rows.clear();
    const count = kernels.vcfToFrequencies(start, end, from, to, usesInfo, afHasRef, acHasRef, counts, handle);
    return { start: rows.start, end: rows.end, count };
  };
}
