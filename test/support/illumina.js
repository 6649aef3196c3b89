// Made-up reads that compress like real ones: Illumina names, qualities in runs, 30-fold coverage, BWA's tags.
import { randomFrom } from './random.js';

export const READ_LENGTH = 151;
const COVERAGE = 30;
const CONTIGS = ['chr1', 'chr2', 'chr3'];

export function readName(random) {
  const tile = `${random.between(1, 2)}${random.between(1, 6)}${String(random.between(1, 78)).padStart(2, '0')}`;
  return `A00519:412:HKV7TDSXY:${random.between(1, 4)}:${tile}:${random.between(1000, 32_000)}:${random.between(1000, 37_000)}`;
}

/** Binned as on a NovaSeq: long runs of the best score, broken more often towards the end. */
export function qualities(random, length = READ_LENGTH) {
  let text = '';
  while (text.length < length) {
    text += 'F'.repeat(1 + Math.floor(-Math.log(1 - random.next()) * (24 - (14 * text.length) / length)));
    text += random.pick(':::::,,,#').repeat(random.chance(0.75) ? 1 : random.between(2, 4));
  }
  return text.slice(0, length);
}

/** All 40 levels, as on a HiSeq. They fall towards the end, and compress far less than binned ones. */
export function fullQualities(random, length = READ_LENGTH) {
  const bytes = Buffer.allocUnsafe(length);
  for (let i = 0; i < length; i++) {
    const drop = Math.floor(-Math.log(1 - random.next()) * (4 + (8 * i) / length));
    bytes[i] = 33 + Math.max(2, 41 - drop);
  }
  return bytes.toString('latin1');
}

function align(random, reference, pos) {
  const take = (from, length) => reference.slice(pos - 1 + from, pos - 1 + from + length);
  const at = random.between(10, READ_LENGTH - 30);
  const rest = READ_LENGTH - at;
  const roll = random.next();
  if (roll < 0.04)
    return { cigar: `${rest}M${at}S`, seq: take(0, rest) + random.text(at), md: `${rest}`, nm: 0, score: rest };
  if (roll < 0.06) {
    return {
      cigar: `${at}M2D${rest}M`,
      seq: take(0, at) + take(at + 2, rest),
      md: `${at}^${take(at, 2)}${rest}`,
      nm: 2,
      score: 143,
    };
  }
  const cigar = `${READ_LENGTH}M`;
  if (roll > 0.4) return { cigar, seq: take(0, READ_LENGTH), md: `${READ_LENGTH}`, nm: 0, score: READ_LENGTH };
  const seq = take(0, at) + random.pick('ACGT'.replace(take(at, 1), '')) + take(at + 1, rest - 1);
  return { cigar, seq, md: `${at}${take(at, 1)}${rest - 1}`, nm: 1, score: READ_LENGTH - 5 };
}

function samLine(random, qualitiesOf, { name, flag, contig, pos, matePos, tlen, read, mate }) {
  const mapq = random.chance(0.92) ? 60 : random.below(60);
  const fields = [name, flag, contig, pos, mapq, read.cigar, '=', matePos, tlen, read.seq, qualitiesOf(random)];
  const secondBest = mapq === 60 ? random.pick([0, 0, 19, 20, 21, 23]) : random.between(100, 151);
  const tags = [`NM:i:${read.nm}`, `MD:Z:${read.md}`, `MC:Z:${mate.cigar}`, `AS:i:${read.score}`, `XS:i:${secondBest}`];
  return `${[...fields, ...tags, `RG:Z:lane${name.split(':')[3]}`].join('\t')}\n`;
}

/** A sorted SAM file of about `reads` paired reads, in chunks of text. `references` gets each contig's bases. */
export function* illuminaSam(reads, seed, references = {}, qualitiesOf = qualities) {
  const random = randomFrom(seed);
  const pairs = Math.ceil(reads / 2 / CONTIGS.length);
  const step = (2 * READ_LENGTH) / COVERAGE;
  const length = Math.ceil(pairs * step) + 2000;
  yield '@HD\tVN:1.6\tSO:coordinate\n';
  for (const contig of CONTIGS) yield `@SQ\tSN:${contig}\tLN:${length}\n`;
  for (const lane of [1, 2, 3, 4]) yield `@RG\tID:lane${lane}\tSM:sample\tPL:ILLUMINA\n`;

  for (const contig of CONTIGS) {
    const reference = (references[contig] = random.text(length));
    const waiting = [];
    let chunk = '';
    for (let pair = 0; pair < pairs; pair++) {
      const pos = 1 + Math.floor((pair + random.next()) * step);
      while (waiting[0]?.pos <= pos) chunk += samLine(random, qualitiesOf, waiting.shift());
      const tlen = 250 + random.below(100) + random.below(100) + random.below(100);
      const matePos = pos + tlen - READ_LENGTH;
      const [read, mate] = [align(random, reference, pos), align(random, reference, matePos)];
      const duplicate = random.chance(0.08) ? 1024 : 0;
      const [flag, mateFlag] = random
        .pick([
          [99, 147],
          [163, 83],
        ])
        .map((bits) => bits + duplicate);
      const name = readName(random);
      chunk += samLine(random, qualitiesOf, { name, flag, contig, pos, matePos, tlen, read, mate });
      const second = { name, flag: mateFlag, contig, pos: matePos, matePos: pos, tlen: -tlen, read: mate, mate: read };
      waiting.splice(waiting.findLastIndex((other) => other.pos <= matePos) + 1, 0, second);
      if (chunk.length < 1 << 16) continue;
      yield chunk;
      chunk = '';
    }
    yield chunk + waiting.map((second) => samLine(random, qualitiesOf, second)).join('');
  }
}
