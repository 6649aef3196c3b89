import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { outputOf, vcf } from '../iceberg/support.js';
import { query } from '../support/duckdb.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const random = randomFrom(7);
const samples = Array.from({ length: 300 }, (_, i) => `NA${i}`);
const lines = Array.from({ length: 60 }, (_, i) => {
  const [alts, share, inbred] = [random.pick(['C', 'C', 'C,G', 'C,G,T']), random.next(), random.pick([0, 0, 0.2, 1])];
  const allele = () =>
    random.chance(0.03) ? '.' : random.chance(share) ? 1 + random.below(alts.split(',').length) : 0;
  const call = (first) => (random.chance(0.05) ? first : `${first}/${random.chance(inbred) ? first : allele()}`);
  return `chr1 ${i + 1} . A ${alts} . . . GT ${samples.map(() => call(allele())).join(' ')}`;
});
const cohort = at('cohort.vcf', vcf(['FORMAT GT 1 String'], samples.join(' '), lines));
const groups = at('groups.tsv', samples.map((name, i) => `${name}\t${['EUR', 'AFR', 'EUR,MIX'][i % 3]}\n`).join(''));
const figures = ['call-rate', 'genotypes', 'hwe'];

test("each population's figures are those of bcftools +fill-tags", async () => {
  const { warnings } = await job('freq', cohort, { groups, figures, output: at('f.parquet'), splitSize: '9k' });
  const filled = at(
    'filled.vcf',
    tool('bcftools', ['+fill-tags', cohort, '--', '-S', groups, '-t', 'AF,AC,AN,AC_Het,AC_Hom,HWE,ExcHet']),
  );
  for (const name of ['EUR', 'AFR', 'MIX']) {
    const keys = ['AF', 'AC', 'AN', 'AC_Het', 'AC_Hom', 'HWE', 'ExcHet'].map((key) => `%${key}_${name}`);
    const expected = tool('bcftools', ['query', '-f', `${keys.join(' ')}\n`, filled])
      .trim()
      .split('\n')
      .flatMap((line) => {
        const lists = line.split(' ').map((list) => list.split(',').map(Number));
        return lists[0].map((_, alt) => lists.map((list) => list[alt] ?? list[0]));
      });
    const sql =
      'SELECT [af, ac, an, het, 2 * hom_alt, hwe, exc_het] AS row FROM read_parquet($1) WHERE population = $2';
    const rows = await query(sql, at('f.parquet'), name);
    expect(rows).toHaveLength(expected.length);
    // bcftools keeps them in single precision.
    const misses = rows.flatMap(({ row }, i) =>
      row.filter((value, j) => Math.abs(value - expected[i][j]) > 2e-5 * value + 1e-37),
    );
    expect(misses).toEqual([]);
  }
  expect(warnings).toEqual([]);
});

test('a table gives the rows of its files', async () => {
  await job('append', cohort, { table: at('lake') });
  for (const options of [{ groups, figures }, { figures }])
    expect(await outputOf('freq', at('lake'), at('t.tsv'), options)).toBe(
      await outputOf('freq', cohort, at('c.tsv'), options),
    );
});

test.each([
  ['a,East Asia\nb,"X,Y"\n', 0],
  ['a;East Asia\nb;X,Y\n', 0],
  ['a\tEast Asia\nb\tX, Y\n', 0],
  ['"sample","pop","sex"\n"a","East Asia","male"\n"b","X,Y","female"\n', 1],
  ['sample,pop,sex\na,East Asia,male\nb,"X,Y",female\n', 1],
  ['a  EAS\nb X, Y\n', 0],
  ['a\tEAS\nb X,Y\n', 0],
  ['"a" "East Asia"\n"b" "X,Y"\n', 0],
  ['a," East Asia "\nb\t"X","Y"\n', 0],
  ['sep=;\nsample;pop\na;East Asia\nb;X,Y\n', 0],
])('the populations of %j are read', async (text, warnings) => {
  const small = at('two.vcf', vcf(['FORMAT GT 1 String'], 'a b', ['chr1 1 . A C . . . GT 0/1 1/1']));
  const summary = await job('freq', small, { groups: at('odd.csv', text), output: at('odd.tsv') });
  const rows = readFileSync(at('odd.tsv'), 'utf8').trim().split('\n').slice(1);
  const first = text.includes('EAS') ? 'EAS' : 'East Asia';
  expect(rows.map((row) => row.split('\t').slice(4, 6).join())).toEqual([`${first},0.5`, 'X,1', 'Y,1']);
  expect(summary.warnings).toEqual(Array(warnings).fill(expect.stringContaining('first two columns')));
});

test('the call rate and the genotypes count whole calls, and odd files say what they leave out', async () => {
  const small = at(
    'small.vcf',
    vcf(['FORMAT GT 1 String'], 'a b c d e', [
      'chr1 1 . A C . . . GT 0/0 0|1 1/1 ./1 1',
      'chr1 2 . A C . . . DP 1 1 1 1 1',
    ]),
  );
  expect(await outputOf('freq', small, at('s.csv'), { figures: ['genotypes', 'call-rate'] })).toBe(
    'chrom,pos,ref,alt,af,ac,an,call_rate,hom_ref,het,hom_alt\nchr1,1,A,C,0.625,5,8,0.8,1,1,1\nchr1,2,A,C,,,,,,,\n',
  );
  const sheet = at('sheet.csv', '\ufeffsample,population\r\na,X\r\nb,"X,Y"\r\nz,Y\r\n');
  const { warnings, result } = await job('freq', small, { groups: sheet, output: at('g.csv') });
  expect([result.rows, warnings.join()]).toEqual([
    4,
    expect.stringMatching(/lacks the sample z.*to the sample c and 2 more/),
  ]);
  await expect(job('freq', small, { groups: at('bare.txt', 'a\n') })).rejects.toThrow(
    /bare.txt: line 1 names no population/,
  );
  await expect(job('freq', small, { groups: at('words.txt', 'a Europe\nb East Asia\n') })).rejects.toThrow(
    /line 2 .* Part its columns with a tab/,
  );
  await expect(job('freq', small, { groups })).rejects.toThrow(/names no sample of the input/);
});

test('a file without samples says why its figures are empty', async () => {
  const sites = at('sites.vcf', vcf([], '', ['chr1 1 . A C . . .']));
  const { warnings } = await job('freq', sites, { figures, output: at('none.csv') });
  expect(warnings).toEqual([expect.stringContaining('has no samples')]);
});

test('a quote that CSV has doubled is one quote', async () => {
  const one = at('one.vcf', vcf(['FORMAT GT 1 String'], 'a', ['chr1 1 . A C . . . GT 0/1']));
  await job('freq', one, { groups: at('quotes.csv', 'a,"the ""old"" site"\n'), output: at('quotes.parquet') });
  expect(await query('SELECT population FROM read_parquet($1)', at('quotes.parquet'))).toEqual([
    { population: 'the "old" site' },
  ]);
});
