import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { run } from '../../lib/api/index.js';
import { corpus, describeCorpus } from '../support/corpus.js';
import { IS_THOROUGH } from '../support/environment.js';
import { CONTIGS, layPairs, mosdepth } from '../support/quality.js';
import { expectRefusal, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const rowsOf = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
const { sam, bam, unsorted } = layPairs(at, 1, 600);

async function depth(input, options) {
  await job('depth', input, { output: at('depth.bed'), ...options });
  return readFileSync(at('depth.bed'), 'utf8');
}

/** What samtools depth prints, without its zeros. */
function byBase(runs) {
  return rowsOf(runs)
    .filter(([, , , count]) => count !== '0')
    .flatMap(([contig, start, end, count]) =>
      Array.from({ length: end - start }, (_, i) => `${contig}\t${+start + i + 1}\t${count}\n`),
    )
    .join('');
}
const samtoolsDepth = (...args) => tool('samtools', ['depth', ...args]).replace(/^.*\t0\n/gm, '');

/** mosdepth sums fractions, and so may round a tie the other way. */
function expectSameMeans(ours, theirs) {
  const [mine, others] = [ours, theirs].map(rowsOf);
  expect(mine.map((row) => row.slice(0, -1))).toEqual(others.map((row) => row.slice(0, -1)));
  expect(mine.filter((row, i) => Math.abs(row.at(-1) - others[i].at(-1)) > 0.0101)).toEqual([]);
}

test.each([2, 3, 4])('seed %i: runs are those of samtools and of mosdepth, at any split size', async (seed) => {
  const { sam, bam } = layPairs(at, seed, 400);
  const [plain, once] = [await depth(bam), mosdepth(at, bam)['per-base.bed.gz']];
  expect(byBase(plain)).toBe(samtoolsDepth(bam));
  expect(once).not.toBe(plain);
  for (const splitSize of [150, 1000, 7001, '1M']) {
    expect(await depth(sam, { splitSize })).toBe(plain);
    expect(await depth(sam, { splitSize, overlapsOnce: true })).toBe(once);
  }
  expect(await depth(sam, { taskTime: 0, splitSize: 20_000, overlapsOnce: true })).toBe(once);
});

test('unsorted input is sorted first, also where only its end is out of order', async () => {
  const once = mosdepth(at, bam)['per-base.bed.gz'];
  expect(await depth(unsorted, { overlapsOnce: true, splitSize: 9000 })).toBe(once);
  const lines = readFileSync(sam, 'utf8').match(/.*\n/g);
  const header = lines.filter((line) => line.startsWith('@'));
  const halves = [0, 1].map((half) =>
    at(`half${half}.sam`, [...header, ...lines.slice(header.length).filter((_, i) => i % 2 === half)].join('')),
  );
  expect(await depth(halves, { overlapsOnce: true, splitSize: 9000 })).toBe(once);
});

test('the means of windows and targets are those of mosdepth', async () => {
  const targets = at(
    't.bed',
    'chr2\t0\t1200\twhole\nchr1\t40\t90\t=1+1\nchr1\t60\t2500\tlong\nchr1\t100\t101\tone\nempty\t5\t9\tnone\n',
  );
  for (const [options, by] of [
    [{ window: 1 }, 1],
    [{ window: 70 }, 70],
    [{ targets }, targets],
  ])
    for (const splitSize of [400, '1M'])
      expectSameMeans(
        await depth(sam, { ...options, splitSize, overlapsOnce: true }),
        mosdepth(at, bam, '-n', '--by', by)['regions.bed.gz'],
      );
});

test('the rows of regions end where those do', async () => {
  const runs = await depth(bam, { regions: ['chr1:101-250', 'chr2:1,100-'] });
  expect(byBase(runs)).toBe(samtoolsDepth('-r', 'chr1:101-250', bam) + samtoolsDepth('-r', 'chr2:1100-', bam));
  const windows = rowsOf(await depth(bam, { regions: ['chr1:151-420'], window: 100 }));
  expect(windows.map(([, start, end]) => `${start}-${end}`)).toEqual(['150-200', '200-300', '300-400', '400-420']);
  expect(windows[1]).toEqual(rowsOf(await depth(bam, { window: 100 }))[2]);
});

test('BGZF gets an index, and a table has 1-based positions', async () => {
  const runs = await depth(bam);
  await job('depth', sam, { output: at('d.bed.gz'), writeIndex: true, splitSize: 3000 });
  expect(String(gunzipSync(readFileSync(at('d.bed.gz'))))).toBe(runs);
  expect(tool('tabix', [at('d.bed.gz'), 'chr2'])).toBe(runs.match(/^chr2.*\n/gm).join(''));
  await job('depth', sam, { output: at('d.parquet'), splitSize: 3000 });
  const query = `SELECT chrom, pos - 1, end_pos, depth FROM '${at('d.parquet')}'`;
  expect(tool('duckdb', ['-noheader', '-list', '-separator', '\t', '-c', query])).toBe(runs);
  await job('depth', bam, { output: at('d.tsv'), targets: at('named.bed', 'empty\t0\t4\t=1+1\n') });
  expect(readFileSync(at('d.tsv'), 'utf8')).toBe(`chrom\tpos\tend_pos\tname\tmean_depth\nempty\t1\t4\t"'=1+1"\t0\n`);
});

test('a read within its mate counts once, and a pile deeper than one step holds adds up', async () => {
  const pair = 'a\t99\tc\t1\t9\t30M\t=\t5\t30\t*\t*\na\t147\tc\t5\t9\t10M\t=\t1\t-30\t*\t*\n';
  const pile = 'b\t0\tc\t41\t9\t5M\t*\t0\t0\t*\t*\n'.repeat(600_000);
  const runs = await depth(at('pile.sam', `@SQ\tSN:c\tLN:50\n${pair}${pile}`), { overlapsOnce: true });
  expect(runs).toBe('c\t0\t30\t1\nc\t30\t40\t0\nc\t40\t45\t600000\nc\t45\t50\t0\n');
});

test('the job says what it leaves out', async () => {
  const over = at('over.sam', '@SQ\tSN:c\tLN:10\n@SQ\tSN:d\tLN:10\nr\t0\tc\t8\t9\t6M\t*\t0\t0\t*\t*\n');
  const { stdout, stderr } = await seqshard([
    'depth',
    over,
    '--targets',
    at('odd.bed', 'c\t5\t20\nz\t0\t5\nd\t0\t5\n'),
  ]);
  expect(stdout).toBe('c\t5\t10\t0.60\nd\t0\t5\t0.00\n');
  for (const warning of [/reads that reach past/, /such as z, are left out/, /are cut there/])
    expect(stderr).toMatch(warning);
  expectRefusal(
    await seqshard(['depth', bam, '--targets', at('other.bed', '1\t0\t5\n')]),
    /names 1, and they have chr1/,
    2,
  );
  expectRefusal(await seqshard(['depth', at('r.fq', '@a\nA\n+\nI\n')]), /only alignments have a depth/, 2);
  for (const name of ['x.bam', 'x.bw'])
    expectRefusal(await seqshard(['depth', bam, '-o', at(name)]), /depths are written as/, 2);
  expectRefusal(await seqshard(['depth', bam, '-f', 'DUP']), /would leave none/, 2);
  expect(rowsOf(await depth(bam, { where: 'mapq > 99' }))).toEqual(
    Object.entries(CONTIGS).map(([name, length]) => [name, '0', `${length}`, '0']),
  );
});

describeCorpus('real files', () => {
  const copyOf = (name) => (
    tool('samtools', ['sort', '-l', 1, '-o', at('real.bam'), '--write-index', corpus(name)]),
    at('real.bam')
  );

  test.each(['spark-bam/5k.bam', 'spark-bam/1.bam', 'cases/bam_cigar_70000_ops.bam'])(
    '%s has the depth of samtools',
    async (name) => {
      expect(byBase(await depth(corpus(name), { splitSize: 70_000 }))).toBe(samtoolsDepth(copyOf(name)));
    },
  );

  test.runIf(IS_THOROUGH)('overlapping mates count as in mosdepth', async () => {
    const runs = await depth(corpus('spark-bam/5k.bam'), { splitSize: 70_000, overlapsOnce: true, regions: ['1'] });
    expect(runs).toBe(mosdepth(at, copyOf('spark-bam/5k.bam'), '--chrom', '1')['per-base.bed.gz']);
  });
});

test('--format chooses what stdout gets', async () => {
  await job('depth', bam, { output: at('named.csv'), window: 1000 });
  const { stdout } = await seqshard(['depth', bam, '--window', '1000', '--format', 'csv']);
  expect(stdout).toMatch(/^chrom,pos,end_pos,mean_depth\n./);
  expect(stdout).toBe(readFileSync(at('named.csv'), 'utf8'));
});

test('a CRAM that is in order is not sorted again, whatever its header says and with no reference', async () => {
  const reference = at('c.fa', `>c\n${'ACGT'.repeat(9)}\n`);
  const lines = [1, 5].map((pos) => `r${pos}\t0\tc\t${pos}\t9\t4M\t*\t0\t0\tACGT\tIIII\n`);
  tool('samtools', ['view', '-T', reference, '-o', at('c.cram'), at('c.sam', `@SQ\tSN:c\tLN:36\n${lines.join('')}`)]);
  const stages = new Set();
  const document = { version: 1, operation: 'depth', inputs: [at('c.cram')], output: at('c.bed'), workers: 1 };
  await run(document, { onProgress: ({ stage }) => stages.add(stage) });
  expect([...stages]).toEqual(['cover', 'write-depths']);
});
