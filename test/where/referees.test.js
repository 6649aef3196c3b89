// Random expressions choose the records that samtools and bcftools choose, from every form of input.
import { describe, expect, test } from 'vitest';
import { open } from '../../lib/api/open.js';
import { fastaOf, randomReference, samOn, writeCram } from '../support/cram.js';
import { bcftoolsExpression, randomVariants, samtoolsExpression } from '../support/expressions.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const COUNT = Number(process.env.SEQSHARD_EXPRESSIONS ?? 100);

async function chosen(file, options, keyOf) {
  const keys = [];
  for await (const record of (await open(file, options)).records()) keys.push(keyOf(record));
  return keys;
}

/**
 * Each expression is tried on two forms in turn. One gives its records. The other counts them in small splits, and so
 * decodes only what the expression names.
 */
async function expectAgreement(expressions, forms, keyOf, referee) {
  const disagreements = [];
  let telling = 0;
  const all = referee(undefined).length;
  for (const [i, where] of expressions.entries()) {
    const expected = referee(where);
    const [[file, options], [other, more]] = [forms[i % forms.length], forms[(i + 1) % forms.length]];
    const keys = await chosen(file, { ...options, where }, keyOf);
    const { records } = await job('count', other, { ...more, where, splitSize: '12k' });
    const odd = [...keys.filter((key) => !expected.includes(key)), ...expected.filter((key) => !keys.includes(key))];
    if (odd.length > 0 || records !== expected.length)
      disagreements.push(`${where}: ${keys.length}, ${records} of ${other}, not ${expected.length}; see ${odd[0]}`);
    if (expected.length > 0 && expected.length < all) telling++;
  }
  expect(disagreements).toEqual([]);
  expect(telling).toBeGreaterThan(expressions.length / 3);
}

const linesOf = (text) => text.split('\n').slice(0, -1);

describe('alignments', () => {
  const random = randomFrom(19);
  const bases = randomReference(random);
  const reference = at('ref.fa', fastaOf(bases));
  const made = at('made.sam', samOn(random, bases, 120).replace('ID:a', 'ID:a\tLB:L1'));
  const keyOf = ({ qname, flag }) => `${qname}\t${flag}`;
  const view = (...flags) =>
    linesOf(tool('samtools', ['view', ...flags, at('a.bam')])).map((line) => line.split('\t', 2).join('\t'));

  /** They all come from the CRAM, since that gives reads their MD and NM. */
  async function forms() {
    const cram = writeCram(made, reference, at('a.cram'), 'seqs_per_slice=40');
    for (const name of ['a.sam', 'a.bam']) tool('samtools', ['view', '-h', '-T', reference, '-o', at(name), cram]);
    await job('convert', at('a.bam'), { output: at('a.parquet'), splitSize: '8k' });
    await job('convert', at('a.sam'), { output: at('b.parquet'), splitSize: '4k', tags: ['XF', 'XA:i'] });
    return [[at('a.sam')], [at('a.bam')], [cram, { reference }], [at('a.parquet')], [at('b.parquet')]];
  }
  let prepared;

  test('--where is samtools view -e', async () => {
    const expressions = Array.from({ length: COUNT }, () => samtoolsExpression(random));
    await expectAgreement(expressions, await (prepared ??= forms()), keyOf, (where) =>
      view(...(where ? ['-e', where] : [])),
    );
  });

  // Among random expressions, a field that always has one value can pass unseen.
  test('each field by itself parts the reads as in samtools', async () => {
    const expressions = (
      'library=="L1" qname=~"1" rname=="one" rnext=="*" mrname=="one" seq=~"AAA" flag>99 mapq>20 pos>300 endpos>300 ' +
      'pnext>300 mpos>300 tlen>0 refid>0 mrefid>0 ncigar>2 qlen>40 rlen>40 sclen>0 max(qual)>40'
    ).split(' ');
    const [[sam]] = await (prepared ??= forms());
    for (const where of expressions) {
      const expected = view('-e', where);
      expect([0, view().length], where).not.toContain(expected.length);
      expect(await chosen(sam, { where }, keyOf), where).toEqual(expected);
    }
  });

  test.each([
    [0.3, undefined],
    [0.5, 1],
    [0.1, 2 ** 31 - 1],
  ])('--subsample %d with the seed %s keeps what samtools keeps', async (subsample, seed) => {
    const inputs = await (prepared ??= forms());
    const expected = view('--subsample', subsample, '--subsample-seed', seed ?? 0, '-q', 5, '-e', 'pos > 99');
    expect(expected.length).toBeGreaterThan(5);
    for (const [file, options] of inputs) {
      const choice = { ...options, subsample, seed, minMapq: 5, where: 'pos > 99' };
      expect(await chosen(file, choice, keyOf)).toEqual(expected);
      expect((await job('count', file, { ...choice, splitSize: '3k' })).records).toBe(expected.length);
    }
  });
});

test('--where on variants is bcftools view -i', async () => {
  const random = randomFrom(19);
  const vcf = at('a.vcf', randomVariants(random, 200));
  tool('bcftools', ['view', '-Ob', '-o', at('a.bcf'), vcf]);
  const forms = [[vcf], [at('a.bcf')]];
  for (const layout of ['nested', 'wide', 'long']) {
    await job('convert', vcf, { output: at(`${layout}.parquet`), layout, splitSize: '6k' });
    forms.push([at(`${layout}.parquet`)]);
  }
  const view = (where) =>
    linesOf(tool('bcftools', ['view', '-H', ...(where ? ['-i', where] : []), vcf])).map((line) =>
      Number(line.split('\t')[1]),
    );
  const expressions = Array.from({ length: COUNT }, () => bcftoolsExpression(random));
  await expectAgreement(expressions, forms, ({ pos }) => pos, view);
});
