// A made-up cohort that compresses like a joint-called one: mostly rare alleles, 30-fold depth, GATK's fields.
import { randomFrom } from './random.js';

const CONTIGS = ['chr1', 'chr2', 'chr3'];
const KEYS = [
  ['INFO', 'AC', 'A', 'Integer'],
  ['INFO', 'AF', 'A', 'Float'],
  ['INFO', 'AN', '1', 'Integer'],
  ['INFO', 'DB', '0', 'Flag'],
  ['INFO', 'DP', '1', 'Integer'],
  ['INFO', 'MQ', '1', 'Float'],
  ['INFO', 'QD', '1', 'Float'],
  ['FORMAT', 'GT', '1', 'String'],
  ['FORMAT', 'AD', 'R', 'Integer'],
  ['FORMAT', 'DP', '1', 'Integer'],
  ['FORMAT', 'GQ', '1', 'Integer'],
  ['FORMAT', 'PL', 'G', 'Integer'],
];

export function sampleName(index) {
  return `S${String(index + 1).padStart(5, '0')}`;
}

function header(samples) {
  const names = Array.from({ length: samples }, (_, i) => `\t${sampleName(i)}`).join('');
  return [
    '##fileformat=VCFv4.2',
    '##FILTER=<ID=PASS,Description="All filters passed">',
    '##FILTER=<ID=LowQual,Description="Low quality">',
    ...KEYS.map(
      ([section, id, number, type]) => `##${section}=<ID=${id},Number=${number},Type=${type},Description="${id}">`,
    ),
    ...CONTIGS.map((name) => `##contig=<ID=${name},length=200000000>`),
    `#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO${samples > 0 ? '\tFORMAT' : ''}${names}\n`,
  ].join('\n');
}

function alleles(random) {
  const ref = random.text(1);
  const others = [...'ACGT'.replace(ref, '')];
  const roll = random.next();
  if (roll < 0.05) return [ref + random.text(random.between(1, 8)), ref];
  if (roll < 0.1) return [ref, ref + random.text(random.between(1, 8))];
  return roll < 0.15 ? [ref, ...others.slice(0, 2)] : [ref, random.pick(others)];
}

/** One sample's field. Its alleles are added to `counts`. */
function call(random, frequency, counts) {
  if (random.chance(0.02)) return `./.:${counts.map(() => 0)}:0:.:.`;
  const draw = () => (random.chance(frequency) ? random.between(1, counts.length - 1) : 0);
  const [one, other] = [draw(), draw()];
  const [low, high] = one < other ? [one, other] : [other, one];
  counts[low]++;
  counts[high]++;
  const depth = 12 + random.below(19) + random.below(19);
  const depths = counts.map(() => 0);
  depths[low] = low === high ? 0 : (depth >> 1) + random.between(-4, 4);
  depths[high] = depth - depths[low];
  const quality = 3 * depth - 3 * random.below(4);
  const likelihoods = [];
  for (let second = 0; second < counts.length; second++) {
    for (let first = 0; first <= second; first++) {
      const misses = (first !== low) + (second !== high);
      likelihoods.push(
        misses === 0 ? 0 : misses === 1 && low === high ? quality : 15 * misses * depth + random.below(90),
      );
    }
  }
  return `${low}/${high}:${depths}:${depth}:${Math.min(99, quality)}:${likelihoods}`;
}

/** Yields a sorted VCF: its header, then each line. INFO's AC, AF and AN agree with the calls. */
export function* cohortVcf(sites, samples, seed) {
  const random = randomFrom(seed);
  const perContig = Math.ceil(sites / CONTIGS.length);
  yield header(samples);
  for (let site = 0, pos = 0; site < sites; site++) {
    pos = (site % perContig === 0 ? 10_000 : pos) + random.between(1, 400);
    const [ref, ...alts] = alleles(random);
    const frequency = 0.002 + 0.6 * random.next() ** 5;
    const counts = [0, ...alts.map(() => 0)];
    const calls = Array.from({ length: samples }, () => call(random, frequency, counts));
    const total = counts.reduce((sum, count) => sum + count);
    const isKnown = random.chance(0.6);
    const info = [
      `AC=${counts.slice(1)}`,
      `AF=${counts.slice(1).map((count) => (total ? Number((count / total).toPrecision(3)) : '.'))}`,
      `AN=${total}`,
      ...(isKnown ? ['DB'] : []),
      `DP=${15 * total + random.below(200)}`,
      `MQ=${random.between(5500, 6000) / 100}`,
      `QD=${random.between(200, 3500) / 100}`,
    ];
    const id = isKnown ? `rs${random.below(900_000_000)}` : '.';
    const filter = random.chance(0.95) ? 'PASS' : 'LowQual';
    const fields = [CONTIGS[Math.floor(site / perContig)], pos, id, ref, alts, random.between(3000, 900_000) / 100];
    const genotypes = samples > 0 ? ['GT:AD:DP:GQ:PL', ...calls] : [];
    yield `${[...fields, filter, info.join(';'), ...genotypes].join('\t')}\n`;
  }
}
