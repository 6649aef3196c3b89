// Keeps the pairs whose reads both have a good mean quality:
//   seqshard run --module quality-filter.ts a_R1.fq.gz --mate a_R2.fq.gz -o b_R1.fq.gz --mate-output b_R2.fq.gz
import type { Pair, Read } from 'seqshard';

const LEAST_MEAN_QUALITY = 30;

export const kind = 'pairs';

function isGood({ qual }: Read): boolean {
  if (!qual) return false;
  let sum = 0;
  for (let i = 0; i < qual.length; i++) sum += qual.charCodeAt(i) - 33;
  return sum >= LEAST_MEAN_QUALITY * qual.length;
}

export function filter({ first, second }: Pair): boolean {
  return isGood(first) && isGood(second);
}
