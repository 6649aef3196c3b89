// The figures of qc, against those of the tools whose files it writes.
import { expect, test } from 'vitest';
import { cohortVcf } from '../support/cohort.js';
import { corpusFiles, describeCorpus } from '../support/corpus.js';
import { IS_THOROUGH } from '../support/environment.js';
import { fullQualities } from '../support/illumina.js';
import { fastqc, layPairs, linesTagged, mosdepth, qc, withoutComments } from '../support/quality.js';
import { randomFrom } from '../support/random.js';
import { scratch, tool } from '../support/run.js';

const at = scratch();

/** The files of a report, but for those that hold its name. */
const filesOf = (report) => ({ ...report, summary: undefined });

async function expectSamtoolsFigures(input, options) {
  const ours = await qc(at, input, options);
  const tags = ['SN', 'IS', 'RL', 'FRL', 'LRL'];
  expect.soft(linesTagged(ours.stats, tags), input).toEqual(linesTagged(tool('samtools', ['stats', input]), tags));
  expect.soft(withoutComments(ours.flagstat), input).toBe(tool('samtools', ['flagstat', input]));
  return ours;
}

async function expectBcftoolsFigures(input, options) {
  const ours = (await qc(at, input, options))['bcftools_stats.txt'];
  const hasSamples = tool('bcftools', ['query', '-l', input]) !== '';
  const theirs = tool('bcftools', ['stats', ...(hasSamples ? ['-s', '-'] : []), input]).replace(
    /^(IDD(\t\S+){3}).*/gm,
    '$1',
  );
  const tags = ['SN', 'TSTV', 'IDD', 'ST', 'PSC', 'PSI'];
  expect.soft(linesTagged(ours, tags), input).toEqual(linesTagged(theirs, tags));
}

/** By name, each with its verdict and its rows. Numbers have nine digits. */
function modulesOf(text) {
  const cellOf = (cell) => (Number.isNaN(Number(cell)) ? cell : Number(Number(cell).toPrecision(9)));
  const modules = [...text.matchAll(/^>>(.*)\t(.*)\n([^]*?)>>END_MODULE/gm)].map(([, name, verdict, body]) => {
    const rows = body
      .split('\n')
      .filter((line) => line && !line.startsWith('Filename'))
      .map((line) => line.split('\t').map(cellOf));
    // FastQC has a long list of sources, and no order for sequences of one count.
    return [name, { verdict, rows: name.startsWith('Over') ? rows.map((row) => row.slice(0, 3)).sort() : rows }];
  });
  return Object.fromEntries(modules.filter(([name]) => !/tile|Kmer/.test(name)));
}

function randomFastq(seed, count, lengthOf) {
  const random = randomFrom(seed);
  const common = [random.text(160), `${random.text(20)}AGATCGGAAGAGC${random.text(130)}`];
  return Array.from({ length: count }, (_, i) => {
    const length = lengthOf(random);
    const insert =
      random.text(random.below(2 * length), 'AACGTTACGTACGTN') + random.pick(['AGATCGGAAGAG', 'CTGTCTCTTATA', '']);
    const seq = ((random.chance(0.05) ? random.pick(common) : insert) + random.text(length)).slice(0, length);
    return `@r${i}\n${seq}\n+\n${length > 300 ? random.text(length, '#+5?I') : fullQualities(random, length)}\n`;
  }).join('');
}

test.each([1, 2])('seed %i: alignments have the figures of samtools and mosdepth, at any split size', async (seed) => {
  const { sam, bam, unsorted } = layPairs(at, seed, 500);
  const targets = at('t.bed', 'chr1\t40\t900\nchr1\t60\t70\nchr2\t300\t1200\nHLA-A*01:01\t0\t9\nempty\t0\t9\n');
  const whole = await expectSamtoolsFigures(bam, { targets });
  expect(withoutComments(whole.idxstats)).toBe(tool('samtools', ['idxstats', bam]));
  const windowed = await qc(at, sam, { window: 64, splitSize: 5000 });
  for (const [ours, by] of [
    [whole, targets],
    [windowed, 64],
  ]) {
    const theirs = mosdepth(at, bam, '-n', '--by', by);
    for (const file of ['mosdepth.summary.txt', 'mosdepth.global.dist.txt', 'mosdepth.region.dist.txt'])
      expect(withoutComments(ours[file]), file).toBe(theirs[file]);
  }
  for (const splitSize of [700, 9001])
    expect(filesOf(await qc(at, sam, { targets, splitSize }))).toEqual(filesOf(whole));

  const ofUnsorted = await expectSamtoolsFigures(unsorted, { targets, splitSize: 3000 });
  expect(Object.keys(ofUnsorted).join()).not.toMatch('mosdepth');
  expect(ofUnsorted.summary.warnings.join()).toMatch(/--targets has no effect.*is not sorted by position/);
});

test('reads have the figures of FastQC, at any split size', async () => {
  const shapes = {
    even: () => 151,
    short: () => 36,
    trimmed: (random) => random.between(20, 250),
    none: (random) => random.pick([0, 90]),
  };
  const inputs = Object.entries(shapes).map(([name, lengthOf], seed) =>
    at(`${name}.fq`, randomFastq(seed, 1500, lengthOf)),
  );
  tool('samtools', ['import', '-0', inputs[2], '-o', at('unaligned.bam')]);
  inputs.push(at('unaligned.bam'));
  for (const [i, theirs] of fastqc(at, inputs).entries()) {
    const whole = await qc(at, inputs[i]);
    expect.soft(modulesOf(whole['fastqc_data.txt']), inputs[i]).toEqual(modulesOf(theirs));
    expect(filesOf(await qc(at, inputs[i], { splitSize: 9000 }))).toEqual(filesOf(whole));
  }
  const [first, second] = [
    inputs[0],
    at(
      'mate.fq',
      randomFastq(9, 1500, () => 100),
    ),
  ];
  const pair = await qc(at, first, { mate: second, splitSize: 30_000 });
  expect(pair['R1.fastqc_data.txt']).toBe((await qc(at, first))['fastqc_data.txt']);
  expect(pair['R2.fastqc_data.txt']).toBe((await qc(at, second))['fastqc_data.txt']);
});

test.runIf(IS_THOROUGH)('long reads have them too, and their qualities past 1,000 bases come close', async () => {
  const input = at(
    'long.fq',
    randomFastq(5, 200, (random) => random.between(2000, 12_000)),
  );
  const [ours, theirs] = [(await qc(at, input, { splitSize: 200_000 }))['fastqc_data.txt'], ...fastqc(at, [input])].map(
    modulesOf,
  );
  const [mine, others] = [ours, theirs].map((modules) => modules['Per base sequence quality'].rows.slice(1));
  expect({ ...ours, 'Per base sequence quality': 0 }).toEqual({ ...theirs, 'Per base sequence quality': 0 });
  expect(mine.slice(0, 13)).toEqual(others.slice(0, 13));
  expect(mine.filter(([label, mean], i) => label !== others[i][0] || Math.abs(mean - others[i][1]) > 0.3)).toEqual([]);
});

test('past 100,000 sequences, duplication is an estimate that says so, and no split changes it', async () => {
  const random = randomFrom(7);
  const seqs = Array.from({ length: 150_000 }, () => random.text(24));
  // 150,000 distinct sequences in 250,000 reads, of which one is a tenth.
  const all = [...seqs, ...seqs.slice(0, 75_000), ...Array(25_000).fill(seqs.at(-1))];
  const input = at('many.fq', all.map((seq, i) => `@${i}\n${seq}\n+\n${'I'.repeat(24)}\n`).join(''));
  const whole = await qc(at, input);
  expect(filesOf(await qc(at, input, { splitSize: 300_000 }))).toEqual(filesOf(whole));
  const { figures, tables } = JSON.parse(whole['reads.json']);
  expect(Math.abs(figures.reads.duplicatePercent - 40)).toBeLessThan(0.5);
  const [[sequence, , share], ...others] = tables.reads.overrepresented.rows;
  expect([sequence, Math.round(share), others]).toEqual([seqs.at(-1), 10, []]);
  expect(whole['fastqc_data.txt']).toMatch(/Sequence Duplication Levels: Estimated from a sample of [\d,]+ sequences/);
});

test('variants have the figures of bcftools, at any split size', async () => {
  const cohort = at('cohort.vcf', [...cohortVcf(600, 9, 1)].join(''));
  const random = randomFrom(3);
  const alleles = [
    'A\tG',
    'A\tC,G',
    'A\tAT,C',
    'ATT\tA,ATTT',
    'AT\tGC',
    'A\t.',
    'C\t*,T',
    'G\t<DEL>',
    'A\tT,<NON_REF>',
    `T\tT${'A'.repeat(70)}`,
    'AC\tGC',
  ];
  const lines = Array.from({ length: 400 }, (_, i) => {
    const [site, format] = [random.pick(alleles), random.pick(['GT', 'GT:DP', 'GT:AD', 'GT:AD:DP', 'DP'])];
    const count = site.endsWith('.') ? 1 : site.split(/[\t,]/).length;
    const allele = () => (random.chance(0.08) ? '.' : random.below(count));
    const values = {
      GT: () => Array.from({ length: random.pick([1, 2, 2, 2, 3]) }, allele).join(random.pick('/|')),
      DP: () => random.pick(['.', 0, 7, 31]),
      AD: () => Array.from({ length: count }, () => random.below(9)).join(),
    };
    const calls = [1, 2, 3].map(() =>
      format
        .split(':')
        .map((key) => values[key]())
        .join(':'),
    );
    return ['1', i + 1, '.', site, '.', '.', '.', format, ...calls].join('\t');
  });
  const keys = ['GT,Number=1,Type=String', 'DP,Number=1,Type=Integer', 'AD,Number=R,Type=Integer'];
  const header = [
    '##fileformat=VCFv4.2',
    '##contig=<ID=1>',
    ...keys.map((key) => `##FORMAT=<ID=${key},Description="">`),
  ];
  const odd = at(
    'odd.vcf',
    [...header, '#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc', ...lines, ''].join('\n'),
  );
  for (const input of [cohort, odd])
    for (const splitSize of [1500, '1M']) await expectBcftoolsFigures(input, { splitSize });
});

function succeeds(program, args) {
  try {
    return (tool(program, args), true);
  } catch {
    return false;
  }
}

describeCorpus('real files', () => {
  test('have the figures of samtools', async () => {
    // On very long reads, samtools stats takes minutes.
    const files = corpusFiles('bam', 'sam')
      .filter(({ path }) => !/cigar|long_reads/.test(path))
      .filter(({ file, size }) => size > 3000 && succeeds('samtools', ['stats', file]));
    expect(files.length).toBeGreaterThan(10);
    for (const { file } of files) await expectSamtoolsFigures(file, { splitSize: 70_000 });
  });

  test('have the figures of bcftools', async () => {
    const files = corpusFiles('vcf', 'bcf').filter(
      ({ file, size }) => size > 5000 && succeeds('bcftools', ['stats', file]),
    );
    expect(files.length).toBeGreaterThan(10);
    for (const { file } of files) await expectBcftoolsFigures(file, { splitSize: 70_000 });
  });

  test.runIf(IS_THOROUGH)('have the figures of FastQC', async () => {
    const files = corpusFiles('fastq').flatMap(({ file, size }) =>
      size > 50_000 && /\.(fq|fastq)(\.gz)?$/.test(file) ? file : [],
    );
    expect(files.length).toBeGreaterThan(1);
    for (const [i, text] of fastqc(at, files).entries()) {
      const [ours, theirs] = [(await qc(at, files[i], { splitSize: 70_000 }))['fastqc_data.txt'], text].map(modulesOf);
      for (const { rows } of [ours, theirs].map((modules) => modules['Per base sequence quality']))
        rows.length = rows.findLastIndex(([label]) => /^\d{1,3}(-\d{1,3})?$/.test(label)) + 1;
      expect.soft(ours, files[i]).toEqual(theirs);
    }
  });
});
