import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { memory } from '../../lib/kernels/index.js';
import { parseJob } from '../../lib/pipeline/parse-job.js';
import { arranged } from '../../lib/stages/arrange/arrange.js';
import { read } from '../../lib/stages/read/read.js';
import { scan, scanStep } from '../../lib/stages/read/scan.js';
import { expectSameLines } from '../support/alignments.js';
import { corpusFiles, describeCorpus } from '../support/corpus.js';
import { CLI } from '../support/environment.js';
import { randomFrom } from '../support/random.js';
import { immediateRounds } from '../support/rounds.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const linesOf = (text) => text.split('\n').slice(0, -1);
const view = (file) => linesOf(tool('samtools', ['view', file]));
const header = (file) => linesOf(tool('samtools', ['view', '--no-PG', '-H', file]));
const bySamtools = (file, sortBy) =>
  linesOf(tool('samtools', ['sort', ...(sortBy === 'name' ? ['-n'] : []), '-O', 'sam', file])).filter(
    (line) => !/^@[A-Z]{2}\t/.test(line),
  );

const HEADER = '@HD\tVN:1.6\tSO:unsorted\tGO:query\n@SQ\tSN:z\tLN:9000\n@SQ\tSN:a\tLN:9000\n@PG\tID:seqshard\n';
const NAME_PARTS = ['r', ':', '.', '_', '0', '00', '1', '9', '10', '007', '123456789', '99999999999999999999'];

/** Few names and places, so that most records tie. A tag tells those apart. */
function tyingReads(seed, count) {
  const random = randomFrom(seed);
  return Array.from({ length: count }, (_, i) => {
    const name = Array.from({ length: random.between(1, 3) }, () => random.pick(NAME_PARTS)).join('');
    const contig = random.pick(['z', 'a', '*']);
    const flag = random.pick([0, 65, 129]) + random.pick([0, 16]) + random.pick([0, 0, 256, 2048]);
    const place = contig === '*' ? [flag + 4, '*', 0, 0, '*'] : [flag, contig, random.pick([1, 2, 255, 256]), 9, '40M'];
    return `${[name, ...place, '*', 0, 0, random.text(40), '*', `XI:i:${seed * count + i}`].join('\t')}\n`;
  }).join('');
}

/** The values of XI, which takes one or two bytes. */
const collectNumbers = scanStep('collect', () => {
  const numbers = [];
  return {
    write({ start, end }) {
      for (const [, bytes] of memory()
        .toString('latin1', start, end)
        .matchAll(/XI[CS](..?)XPZ/gs))
        numbers.push(Buffer.from(bytes, 'latin1').readUIntLE(0, bytes.length));
    },
    close: () => numbers,
  };
});

const unsorted = at('unsorted.sam', HEADER + tyingReads(0, 3000));

describe.each(['position', 'name'])('alignments by %s', (sortBy) => {
  const expected = bySamtools(unsorted, sortBy);

  test.each([2000, 9000, 50_000, undefined])('equal those of samtools at splits of %s', async (splitSize) => {
    const { records, warnings } = await job('sort', unsorted, { output: at('out.bam'), sortBy, splitSize });
    expect({ records, warnings }).toEqual({ records: 3000, warnings: [] });
    expectSameLines(view(at('out.bam')), expected);
  });

  test.each([{ splitSize: 9000 }, { regions: ['a', 'z'] }])(
    'sorted inputs merge with %o, with ties in their order',
    async (options) => {
      const parts = [1, 2, 3].map((seed) => tyingReads(seed, 500));
      const inputs = parts.map((part, i) =>
        at(`part${i}.sam`, `${HEADER}${bySamtools(at('part.sam', HEADER + part), sortBy).join('\n')}\n`),
      );
      await job('sort', inputs, { output: at('out.sam'), sortBy, ...options });
      const all = bySamtools(at('all.sam', HEADER + parts.join('')), sortBy);
      expectSameLines(view(at('out.sam')), options.regions ? all.filter((line) => line.split('\t')[2] !== '*') : all);
    },
  );

  test('they are not shuffled, however the merge is cut and handed on', async () => {
    const padded = (line) => `${line}\tXP:Z:${'p'.repeat(2000)}\n`;
    const parts = [0, 1, 2].map((part) => expected.filter((_, i) => i % 3 === part).map(padded));
    const inputs = parts.map((lines, i) => at(`part${i}.sam`, HEADER + lines.join('')));
    const rounds = immediateRounds(at, { isOverdue: true });
    const records = await read(rounds, parseJob({ version: 1, operation: 'count', inputs, splitSize: '700k' }));
    const merged = await arranged(rounds, records, { sortBy });
    const { results, legs } = await scan(rounds, collectNumbers, merged, null);
    expect(rounds.ran).toEqual(['check-order', 'collect']);
    expect(merged.splits.length).toBeGreaterThan(3);
    expect(legs.length).toBeGreaterThan(2 * merged.splits.length);
    const all = bySamtools(at('all.sam', HEADER + parts.flat().join('')), sortBy);
    expectSameLines(
      results.flat(),
      all.map((line) => Number(/XI:i:(\d+)/.exec(line)[1])),
    );
  });

  test('only what is out of order goes through the shuffle', async () => {
    async function stepsFor(lines) {
      const rounds = immediateRounds(at);
      const inputs = [at('in.sam', `${HEADER}${lines.join('\n')}\n`)];
      const records = await read(rounds, parseJob({ version: 1, operation: 'count', inputs, splitSize: '300k' }));
      await arranged(rounds, records, { sortBy });
      return rounds.ran;
    }
    const long = expected.flatMap((line) => Array(4).fill(line));
    expect(await stepsFor(long)).toEqual(['check-order']);
    expect(await stepsFor([...long, long[0]])).toEqual(['check-order', 'sort']);
    expect(await stepsFor(long.toReversed())).toEqual(['sort']);
  });
});

test('the header claims the order and names the program, and the output can be indexed', async () => {
  await job('convert', unsorted, { output: at('out.bam'), sort: true, writeIndex: true });
  expect(header(at('out.bam'))[0]).toBe('@HD\tVN:1.6\tSO:coordinate');
  expect(header(at('out.bam')).at(-1)).toMatch(/^@PG\tID:seqshard\.1\tPN:seqshard\tPP:seqshard\tVN:/);
  const onA = view(unsorted).filter((line) => line.split('\t')[2] === 'a');
  expect(Number(tool('samtools', ['view', '-c', at('out.bam'), 'a']))).toBe(onA.length);
});

test('pipe sorts what its commands print, even if that is nothing', async () => {
  const options = { output: at('piped.bam'), sort: true, splitSize: '100k' };
  await job('pipe', unsorted, { ...options, command: ['cat'] });
  expectSameLines(view(options.output), bySamtools(unsorted));
  for (const command of [['grep', '^@'], ['true']]) {
    expect((await job('pipe', unsorted, { ...options, command })).warnings.join()).not.toContain('--sort');
    expect([header(options.output)[0], view(options.output)]).toEqual(['@HD\tVN:1.6\tSO:coordinate', []]);
  }
});

test.each(['bam', 'parquet'])('a pipe is sorted into %s', async (format) => {
  tool(process.execPath, [CLI, 'sort', '-', '-j1', '-o', at(`stdin.${format}`)], { input: readFileSync(unsorted) });
  await job('convert', at(`stdin.${format}`), { output: at('stdin.sam') });
  expectSameLines(view(at('stdin.sam')), bySamtools(unsorted));
});

test('positions beyond 32 bits sort as numbers', async () => {
  const lines = [2 ** 40, 2 ** 31 - 2, 5, 2 ** 32 + 1, 2 ** 31].map((pos) => `r\t0\tc\t${pos}\t0\t1M\t*\t0\t0\tA\t*\n`);
  const input = at('wide.sam', `@SQ\tSN:c\tLN:${2 ** 41}\n${lines.join('')}`);
  await job('sort', input, { output: at('out.sam') });
  expect(view(at('out.sam'))).toEqual([2, 1, 4, 3, 0].map((i) => lines[i].trim()));
});

test.each([400, undefined])('variants equal those of bcftools sort at splits of %s', async (splitSize) => {
  const random = randomFrom(4);
  const alts = ['.', 'C', 'c', 'CA', 'C,A', 'T', '<DEL>'];
  const lines = Array.from({ length: 500 }, () => {
    const site = [random.pick(['2', '10', '1']), random.pick([0, 1, 9, 10, 300]), '.', random.pick(['A', 'AT', 'G'])];
    return `${[...site, random.pick(alts), '.', '.', '.'].join('\t')}\n`;
  });
  const contigs = ['2', '10', '1'].map((name) => `##contig=<ID=${name}>\n`).join('');
  const input = at(
    'in.vcf',
    `##fileformat=VCFv4.2\n${contigs}#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n${lines.join('')}`,
  );
  await job('sort', input, { output: at('out.vcf'), splitSize });
  // bcftools leaves open the order of alleles that differ only by case.
  const recordsOf = (text) => linesOf(text.toUpperCase()).filter((line) => !line.startsWith('#'));
  const expected = tool('bcftools', ['sort', '-T', at('bcftools'), input]);
  expectSameLines(recordsOf(readFileSync(at('out.vcf'), 'utf8')), recordsOf(expected));
});

test.each([
  ['bed', 2, (contig, start, i) => `${contig}\t${start}\t${start + 1 + (i % 7)}\tf${i}\n`],
  ['gtf', 4, (contig, start, i) => `${contig}\t.\texon\t${start}\t${start + 9}\t.\t+\t.\tgene_id "g${i}";\n`],
])('features in %s equal those of a stable sort by name and start', async (format, cell, line) => {
  const random = randomFrom(5);
  const lines = Array.from({ length: 500 }, (_, i) =>
    line(random.pick(['c2', 'c10', 'c1']), random.between(1, 120), i),
  );
  const input = at(`in.${format}`, lines.join(''));
  await job('sort', input, { output: at(`out.${format}`), splitSize: 900 });
  const expected = tool('sort', ['-s', '-k1,1', `-k${cell},${cell}n`, input], { env: { ...process.env, LC_ALL: 'C' } });
  expect(readFileSync(at(`out.${format}`), 'utf8')).toBe(expected);
});

test.each([
  [at('a.fq', '@r\nA\n+\nI\n'), { output: at('no.fq') }, 'reads cannot be sorted by position'],
  [at('a.bed', 'c\t1\t2\n'), { output: at('no.bed'), sortBy: 'name' }, 'features cannot be sorted by name'],
  [unsorted, { output: at('no.bam'), sortBy: 'name', writeIndex: true }, 'needs the order by position'],
  [unsorted, { output: at('no.vcf') }, 'cannot be written as vcf'],
])('refusal %#', async (input, options, message) => {
  await expect(job('sort', input, options)).rejects.toMatchObject({
    code: 'usage',
    message: expect.stringContaining(message),
  });
});

describeCorpus('the corpus', () => {
  const files = corpusFiles('bam').filter(({ expect, size }) => expect === 'ok' && size > 20_000 && size < 1e6);
  test.each(files)('$path', async ({ file, size }) => {
    const splitSize = Math.ceil(size / 5);
    await job('sort', file, { output: at('name.bam'), sortBy: 'name', splitSize });
    expectSameLines(view(at('name.bam')), bySamtools(file, 'name'));
    await job('sort', at('name.bam'), { output: at('out.bam'), splitSize });
    expectSameLines(view(at('out.bam')), bySamtools(at('name.bam')));
  });
});
