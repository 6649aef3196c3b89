import { expect, test } from 'vitest';
import { cohortVcf } from '../support/cohort.js';
import { corpusFiles, describeCorpus } from '../support/corpus.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';
import { vcfOf } from '../support/variants.js';

const at = scratch();
const figuresIn = (text) => text.match(/^(SN|TSTV)\t.*/gm);
const bcftoolsStats = (file, ...flags) => figuresIn(tool('bcftools', ['stats', ...flags, file]));

async function stats(input, options) {
  return figuresIn((await job('stats', input, options)).result.text);
}

test.each([1, 2, 3, 4])('odd alleles are sorted as bcftools sorts them, with seed %i', async (seed) => {
  const random = randomFrom(seed);
  const bases = () => random.text(random.pick([1, 1, 2, 3, 4]), random.pick(['AC', 'ACGT', 'AaGgNX']));
  const odd = (ref) => [
    '*',
    '<*>',
    '<X>',
    '<NON_REF>',
    '<DEL>',
    `${ref}[c:5[`,
    `]c:5]${ref}`,
    `${ref}.`,
    `.${ref}`,
    ref,
  ];
  const lines = Array.from({ length: 1500 }, (_, i) => {
    const ref = bases();
    const alts = Array.from({ length: random.pick([0, 1, 1, 1, 2, 3]) }, () =>
      random.chance(0.2) ? random.pick(odd(ref)) : bases(),
    );
    return `c ${i + 1} . ${ref} ${alts.join() || '.'} . . .`;
  });
  const file = at('odd.vcf', vcfOf({ lines }));
  expect(await stats(file, { splitSize: 50 * seed ** 4 })).toEqual(bcftoolsStats(file));
});

test('a cohort has the same figures as VCF and in every layout', async () => {
  const file = at('cohort.vcf', [...cohortVcf(500, 5, 1)].join(''));
  const expected = bcftoolsStats(file);
  expect(await stats(file)).toEqual(expected);
  for (const layout of ['nested', 'wide', 'long']) {
    await job('convert', file, { output: at('cohort.parquet'), layout, splitSize: '20k' });
    expect(await stats(at('cohort.parquet'), { splitSize: 999 })).toEqual(expected);
    expect((await job('count', at('cohort.parquet'))).records).toBe(500);
  }
  const { result } = await job('stats', at('cohort.parquet'), { samples: ['^S00001'] });
  expect(result).toMatchObject({ samples: 4, records: 500, tsTv: result.transitions / result.transversions });
});

test.each([
  [0, 0],
  [3, 0],
  [1, 8],
  [3, 8],
  [1, 200],
])('%i transitions to %i transversions round as in C', async (ts, tv) => {
  const lines = [...'G'.repeat(ts), ...'C'.repeat(tv)].map((alt, i) => `c ${i + 1} . A ${alt} . . .`);
  const file = at('ratio.vcf', vcfOf({ lines }));
  expect(await stats(file)).toEqual(bcftoolsStats(file));
});

describeCorpus('the corpus', () => {
  test.each(corpusFiles('vcf', 'bcf').filter((file) => file.expect === 'ok'))(
    '$path has the figures of bcftools',
    async ({ file, size }) => {
      // bcftools stats aborts on some files' INFO and genotypes, which these figures do not depend on.
      const alleles = tool('bcftools', ['view', '-H', file]).match(/.+/g) ?? [];
      const lines = alleles.map((line) => `c 1 . ${line.split('\t').slice(3, 5).join(' ')} . . .`);
      const [, ...expected] = bcftoolsStats(at('sites.vcf', vcfOf({ lines })));
      const samples = tool('bcftools', ['query', '-l', file]).split('\n').length - 1;
      expect(await stats(file, { splitSize: Math.ceil(size / 5) })).toEqual([
        `SN\t0\tnumber of samples:\t${samples}`,
        ...expected,
      ]);
    },
  );
});
