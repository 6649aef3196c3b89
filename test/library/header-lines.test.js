import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { query } from '../support/duckdb.js';
import { fixture, job, scratch, tool } from '../support/run.js';

const at = scratch();
const vcf = fixture('faults/two_groups.vcf');
const LINES = ['##INFO=<ID=SCORE,Number=1,Type=Integer,Description="é">', '##FILTER=<ID=low,Description="">'];
const SETTING = `export const transform = (v) => v.with({ info: { SCORE: 7 } }).with({ filter: ['low'] });`;

function runModule(input, output, headerLines, code = 'export const filter = () => true;') {
  const module = at('module.js', `export const headerLines = ${JSON.stringify(headerLines)};\n${code}`);
  return job('run', input, { module, output: at(output) });
}

test('a key that a module declares is in the header, and gets a column', async () => {
  expect((await runModule(vcf, 'o.vcf', LINES, SETTING)).warnings).toEqual([]);
  expect(tool('bcftools', ['query', '-f', '%SCORE %FILTER,', at('o.vcf')])).toBe('7 low,7 low,');
  expect(readFileSync(at('o.vcf'), 'utf8')).toContain(`${LINES.join('\n')}\n#CHROM`);
  await runModule(at('o.vcf'), 'o.parquet', LINES, SETTING);
  expect(await query('SELECT info.SCORE::INT AS score FROM read_parquet($1)', at('o.parquet'))).toEqual([
    { score: 7 },
    { score: 7 },
  ]);
});

test('a module that writes an undeclared key is told so', async () => {
  const { warnings } = await runModule(vcf, 'o.vcf', [], SETTING);
  expect(warnings.map((warning) => /writes (\S+), .*headerLines/.exec(warning)[1])).toEqual([
    'INFO/SCORE',
    'FILTER/low',
  ]);
});

test('alignments take read groups, programs and comments', async () => {
  const lines = ['@RG\tID:new\tSM:x', '@CO\tfiltered'];
  await runModule(fixture('reads.bam'), 'o.bam', lines);
  const headerOf = (file) => tool('samtools', ['view', '-H', '--no-PG', file]);
  expect(headerOf(at('o.bam'))).toBe(`${headerOf(fixture('reads.bam'))}${lines.join('\n')}\n`);
});

test.each([
  [vcf, ['#CHROM\tPOS'], /a line of a VCF header/],
  [vcf, ['##a=b\n1\t2'], /each of one line/],
  [vcf, '##a=b', /list of texts/],
  [fixture('reads.bam'), ['@SQ\tSN:x\tLN:1'], /only @CO lines/],
  [fixture('faults/ref_plain.fa'), ['x'], /sequences have no header/],
])('lines that do not fit are refused: %#', async (input, lines, cause) => {
  await expect(runModule(input, 'no.parquet', lines)).rejects.toThrow(cause);
});

test.each([
  ['position', 'pos: 1 + (read.pos % 50)', /changes pos, so the order/],
  ['name', 'qname: `x${read.pos}`', /changes qname, so the order/],
  ['position', 'qname: `x${read.pos}`', /^$/],
  ['name', 'pos: 1 + (read.pos % 50)', /^$/],
])(
  'of alignments by %s, a module with %s warns of a false order, unless they are sorted',
  async (sortBy, change, warning) => {
    await job('sort', fixture('reads.bam'), { sortBy, excludeFlags: 4, output: at('ordered.bam') });
    const module = at('moving.js', `export const transform = (read) => read.with({ ${change} });`);
    const warningsOf = async (options) =>
      (await job('run', at('ordered.bam'), { module, output: at('moved.bam'), ...options })).warnings.join();
    expect(await warningsOf()).toMatch(warning);
    expect(await warningsOf({ sortBy })).toBe('');
    expect(await warningsOf({ output: at('moved.fq') })).not.toMatch(/so the order/);
  },
);
