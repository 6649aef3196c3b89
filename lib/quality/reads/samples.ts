// A sample of sequences or of reads: those whose hash lies below a limit. The limit is halved until few enough are
// left, so the sample depends on the reads, and not on their order or on how they were split.
import { addUp, type Counts } from '../counts.js';

/** The limit of a sample that has everything. */
export const ALL_HASHES = 2 ** 52;
const MOST_SAMPLED = 100_000;
/** A large input starts with a lower limit, or each of its splits would hand on a full sample. */
const STORED_BYTES_PER_READ = 250;

export interface Sample {
  limit: number;
  /** By hash. */
  counts: Counts;
  /** Of a sample of reads, by hash: the bases that FastQC compares. */
  texts: Map<number, string>;
}

export function emptySample(inputSize: number): Sample {
  const halvings = Math.max(0, Math.floor(Math.log2(inputSize / STORED_BYTES_PER_READ / MOST_SAMPLED)));
  return { limit: ALL_HASHES / 2 ** halvings, counts: new Map(), texts: new Map() };
}

function cutAt(sample: Sample, limit: number): void {
  sample.limit = limit;
  for (const hash of sample.counts.keys()) {
    if (hash < limit) continue;
    sample.counts.delete(hash);
    sample.texts.delete(hash);
  }
}

export function thin(sample: Sample): void {
  while (sample.counts.size > MOST_SAMPLED) cutAt(sample, sample.limit / 2);
}

export function addSamples(one: Sample, other: Sample): Sample {
  if (other.limit < one.limit) return addSamples(other, one);
  cutAt(other, one.limit);
  addUp(one.counts, other.counts);
  for (const [hash, text] of other.texts) one.texts.set(hash, text);
  thin(one);
  return one;
}
