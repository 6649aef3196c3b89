import { qualities, READ_LENGTH, readName } from './illumina.js';
import { randomFrom } from './random.js';

/**
 * Illumina-like FASTQ in chunks of text: reads from all over a random genome, with a few wrong bases.
 * One seed gives the same names for `mate` 1 and 2.
 */
export function* illuminaFastq(reads, seed, { mate = 1, coverage = 30, qualitiesOf = qualities } = {}) {
  const shared = randomFrom(seed);
  const random = randomFrom(seed + 1000 * mate);
  const genome = shared.text(Math.ceil((reads * READ_LENGTH) / coverage) + READ_LENGTH);
  let chunk = '';
  for (let i = 0; i < reads; i++) {
    const start = random.below(genome.length - READ_LENGTH);
    let seq = genome.slice(start, start + READ_LENGTH);
    if (random.chance(0.3)) {
      const at = random.below(READ_LENGTH);
      seq = seq.slice(0, at) + random.pick('ACGTACGTN') + seq.slice(at + 1);
    }
    chunk += `@${readName(shared)} ${mate}:N:0:GATCAGCG+TTACCGAC\n${seq}\n+\n${qualitiesOf(random)}\n`;
    if (chunk.length < 1 << 16) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
