import { randomFrom } from '../../test/support/random.js';
import { compare, expectSame, makeInput, row, SEQSHARD, shell } from '../harness.js';

const GENOME = 5_000_000;
const PAIRS = 200_000;
const READ_LENGTH = 150;
const FRAGMENT = 400;
const ERROR_RATE = 0.005;
const COMMANDS = 4;
const MINIMAP2 = 'minimap2 -t1 -ax sr pipe-genome.mmi';

const genome = randomFrom(1).text(GENOME);

/** One mate of each pair. Both files draw the same fragments. */
function* mates(mate) {
  const [places, errors] = [randomFrom(2), randomFrom(3 + mate)];
  for (let pair = 0; pair < PAIRS; pair++) {
    const start = places.below(GENOME - FRAGMENT) + mate * (FRAGMENT - READ_LENGTH);
    const bases = [...genome.slice(start, start + READ_LENGTH)];
    const strand = mate ? bases.reverse().map((base) => 'TGCA'['ACGT'.indexOf(base)]) : bases;
    const read = strand.map((base) => (errors.chance(ERROR_RATE) ? errors.text(1) : base)).join('');
    yield `@pair${pair}\n${read}\n+\n${errors.text(READ_LENGTH, 'FFFFFF:,')}\n`;
  }
}

export default async function* () {
  await makeInput('pipe-genome.mmi', 'minimap2 -x sr -d /dev/stdout - 2>/dev/null', () => [`>chr1\n${genome}\n`]);
  for (const mate of [0, 1]) await makeInput(`pipe-r${mate + 1}.fq`, 'cat', () => mates(mate));

  const splitSize = Math.ceil(Number(shell('wc -c < pipe-r1.fq')) / COMMANDS);
  const [ours, alone, loading] = compare([
    `${SEQSHARD} pipe pipe-r1.fq --mate pipe-r2.fq -o piped.sam -j 1 --split-size ${splitSize} -- ${MINIMAP2} -`,
    `${MINIMAP2} pipe-r1.fq pipe-r2.fq > alone.sam 2>/dev/null`,
    `${MINIMAP2} /dev/null > /dev/null 2>&1`,
  ]);
  expectSame('samtools view piped.sam | cksum', 'samtools view alone.sam | cksum');
  shell('rm piped.sam alone.sam');
  const [piped, peer] = [ours.cpu - COMMANDS * loading.cpu, alone.cpu - loading.cpu];
  yield row('minimap2 on pairs, piped, without index loading', '`minimap2` alone', piped, peer, 'CPU s', 0.91);
}
