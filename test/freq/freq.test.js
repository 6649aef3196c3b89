import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { cohortVcf } from '../support/cohort.js';
import { corpus, corpusFiles, describeCorpus } from '../support/corpus.js';
import { query, withoutChunks } from '../support/duckdb.js';
import { expectRefusal, fixture, job, scratch, seqshard, tool } from '../support/run.js';
import { vcfOf } from '../support/variants.js';

const at = scratch();
const HEADER = 'chrom,pos,ref,alt,af,ac,an';
const KEYS = ['INFO AF A Float', 'INFO AC A Integer', 'INFO AN 1 Integer', 'FORMAT GT 1 String', 'FORMAT DP 1 Integer'];

async function freq(input, options) {
  const { result } = await job('freq', input, { output: at('out.csv'), ...options });
  const [header, ...rows] = readFileSync(at('out.csv'), 'utf8').split('\n').slice(0, -1);
  expect({ header, rows: rows.length }).toEqual({ header: HEADER, rows: result.rows });
  return rows;
}

async function tableOf(input, options) {
  await job('convert', input, { output: at('table.parquet'), ...options });
  return at('table.parquet');
}

/** The rows of a VCF, which must also be those of its Parquet in each layout. */
async function freqOfEveryForm(vcf, options) {
  const rows = await freq(vcf, options);
  for (const layout of ['nested', 'wide', 'long'])
    expect(await freq(await tableOf(vcf, { layout }), options)).toEqual(rows);
  return rows;
}

function vcf(lines, { keys = KEYS, samples = ['A', 'B'] } = {}) {
  return at('case.vcf', vcfOf({ keys, samples, lines }));
}

describe('a cohort', () => {
  const cohort = at('cohort.vcf', [...cohortVcf(600, 30, 7)].join(''));

  /** bcftools' own counts, a row for each ALT. */
  function filledTags(...viewFlags) {
    const chosen = tool('bcftools', ['view', ...viewFlags, cohort]);
    const filled = tool('bcftools', ['+fill-tags', '-', '--', '-t', 'AF,AC,AN'], { input: chosen });
    const lines = tool('bcftools', ['query', '-f', '%CHROM %POS %REF %ALT %AF %AC %AN\n'], { input: filled });
    return lines.match(/.+/g).flatMap((line) => {
      const [chrom, pos, ref, alts, af, ac, an] = line.split(' ').map((cell) => cell.split(','));
      return alts.map((alt, i) => [chrom, pos, ref, alt, af[i].replace(/^\.$/, ''), ac[i], an].join());
    });
  }

  test.each([[undefined], [['S00007', 'S00002', 'S00030']], [['S00011']]])(
    'its calls are counted as bcftools counts them, for the samples %j',
    async (samples) => {
      const expected = filledTags(...(samples ? ['-s', samples.join()] : []));
      expect(expected.length).toBeGreaterThan(600);
      const rows = await freqOfEveryForm(cohort, samples ? { samples } : { source: 'genotypes' });
      // bcftools rounds to single precision first, which can move the sixth digit.
      const near = (af) => af && expect.closeTo(Number(af), 5);
      const cells = (row, frequency) => row.split(',').map((cell, i) => (i === 4 ? frequency(cell) : cell));
      expect(rows.map((row) => cells(row, (af) => af && Number(af)))).toEqual(expected.map((row) => cells(row, near)));
    },
  );

  test('any split size gives the same rows, from BCF and Parquet too', async () => {
    tool('bcftools', ['view', '-Ob', '-o', at('cohort.bcf'), cohort]);
    const inputs = fc.constantFrom(cohort, at('cohort.bcf'), await tableOf(cohort, { splitSize: '40k' }));
    const sources = fc.constantFrom('info', 'genotypes');
    const ranges = fc.constantFrom({}, { chr: 'chr2', from: 20_000, to: 30_000 });
    await fc.assert(
      fc.asyncProperty(
        inputs,
        sources,
        ranges,
        fc.integer({ min: 500, max: 90_000 }),
        async (input, source, range, splitSize) => {
          const expected = await freq(cohort, { source, ...range });
          expect(expected.length).toBeGreaterThan(20);
          expect(await freq(input, { source, ...range, splitSize })).toEqual(expected);
        },
      ),
      { seed: 1, numRuns: 20 },
    );
  });

  describe('as a table', () => {
    let table;
    beforeAll(async () => {
      table = await tableOf(cohort, { splitSize: '40k' });
    });

    test('its genotypes are not read while INFO has every frequency', async () => {
      writeFileSync(at('holed.parquet'), await withoutChunks(table, "path_in_schema LIKE '%genotypes%'"));
      expect(await freq(at('holed.parquet'))).toEqual(await freq(cohort));
    });

    test('counting reads GT alone, and only near the region', async () => {
      const range = { source: 'genotypes', chr: 'chr1', from: 10_000, to: 12_000 };
      const condition =
        "row_group_id IN (2, 7) OR regexp_matches(path_in_schema, '^(info, A|genotypes, (AD|DP|GQ|PL))')";
      writeFileSync(at('holed.parquet'), await withoutChunks(table, condition));
      expect(await freq(at('holed.parquet'), range)).toEqual(await freq(cohort, range));
    });
  });
});

test('each allele falls back from AF on AC and AN, then on the calls, then on nothing', async () => {
  const lines = [
    'c 1 . A C . . AF=0.250;AC=9;AN=10 GT 1/1 1/1',
    'c 2 . A C,G . . AF=.,1e-7;AC=1,2;AN=3 GT 1/1 1/1',
    'c 3 . A C,G . . AF=0.5,.;AN=8 GT 0/2 2/2',
    'c 4 . A C . . AC=0;AN=0 GT ./. .',
    'c 5 . A C . . AF=high;AC=3 DP 1 2',
    'c 6 . A . . . AN=4 GT 0/0 0/0',
    'c 7 . A C . . MLEAF=1;AF_X=1;AF=nan GT 0|1 0|0',
    'c 8 . A C . . AC=1;AN=3000000 GT . .',
  ];
  const expected = ['1,A,C,0.25,9,10', '2,A,C,0.333333,1,3', '2,A,G,1e-07,2,3', '3,A,C,0.5,,8', '3,A,G,0.75,3,4'];
  expected.push('4,A,C,,0,0', '5,A,C,,3,', '7,A,C,0.25,1,4', '8,A,C,3.33333e-07,1,3000000');
  for (const keys of [KEYS, []]) {
    expect(await freqOfEveryForm(vcf(lines, { keys }))).toEqual(expected.map((row) => `c,${row}`));
  }
});

test('INFO is obeyed beside chosen samples, with a warning', async () => {
  const file = vcf(['c 1 . A C . . AF=0.5 GT 1/1 0/0']);
  const samplesFile = at('chosen.txt', 'A\n');
  expect(await freq(file, { samplesFile })).toEqual(['c,1,A,C,1,2,2']);
  const { stdout, stderr } = await seqshard(['freq', file, '--samples-file', samplesFile, '--source', 'info']);
  expect(stdout).toBe(`${HEADER}\nc,1,A,C,0.5,,\n`);
  expect(stderr).toMatch(/warning: --source info gives the whole cohort's/);
});

test('a list of the wrong length counts as absent, and each is warned of once', async () => {
  const infos = ['AF=0.9', 'AF=0.9,0.8,0.7', 'AF=.;AC=4;AN=4', 'AC=1,1;AN=8,8', 'AF=x,y'];
  const file = vcf(infos.map((info, i) => `c ${i + 1} . A C,G . . ${info} GT 0/1 2/2`));
  const counted = await freq(file, { source: 'genotypes' });
  for (const input of [file, await tableOf(file)]) {
    expect(await freq(input)).toEqual(counted);
    const { warnings } = await job('freq', input, { output: at('out.csv') });
    expect(warnings.toSorted()).toEqual([
      `${input}: INFO/AC has the wrong number of values, and counts as absent`,
      `${input}: INFO/AF has a value that is no finite number, which counts as absent (2 times)`,
      `${input}: INFO/AF has the wrong number of values, and counts as absent (2 times)`,
      `${input}: INFO/AN has the wrong number of values, and counts as absent`,
    ]);
  }
});

test('a key with a value for every allele begins with that of REF', async () => {
  const file = vcf(['c 1 . A C,G . . AF=0.7,0.2,0.1'], { keys: ['INFO af 1 Float', 'INFO AF R Float'], samples: [] });
  expect(await freqOfEveryForm(file)).toEqual(['c,1,A,C,0.2,,', 'c,1,A,G,0.1,,']);
});

test('calls of any ploidy count, wherever GT stands', async () => {
  const alts = Array.from({ length: 11 }, (_, i) => 'C'.repeat(i + 1));
  const lines = [
    'c 1 . A C . . AF=0.9 GT 1 0/1/1',
    'c 2 . A C . . . GT:DP ./1:3 |0|1',
    'c 3 . A C . . . DP:GT 11:0/1 1',
    'c 4 . A C . . AF=0.9 DP 1 1',
    `c 5 . A ${alts} . . . GT 0/11 1/11`,
  ];
  const rows = await freqOfEveryForm(vcf(lines), { source: 'genotypes' });
  expect(rows.slice(0, 5).map((row) => row.slice(8))).toEqual([
    '0.75,3,4',
    '0.666667,2,3',
    '0.5,1,2',
    ',,',
    '0.25,1,4',
  ]);
  expect(rows.at(-1)).toBe(`c,5,A,${alts[10]},0.5,2,4`);
});

test('--from and --to select by POS, and a region by overlap', async () => {
  const file = vcf(
    ['c 8 . AAAA A . . .', 'c 10 . A C . . .', 'c 20 . A C . . .', 'c 21 . A C . . .', 'd:1 10 . A C . . .'],
    { samples: [] },
  );
  const places = async (options) => (await freqOfEveryForm(file, options)).map((row) => row.split(',', 2).join(' '));
  expect(await places({ chr: 'c', from: 10, to: 20 })).toEqual(['c 10', 'c 20']);
  expect(await places({ regions: ['c:10-20'] })).toEqual(['c 8', 'c 10', 'c 20']);
  expect(await places({ to: 10 })).toEqual(['c 8', 'c 10', 'd:1 10']);
  expect(await places({ chr: 'd:1' })).toEqual(['d:1 10']);
});

test('a cell stays one cell, and no formula', async () => {
  const rows = await freq(vcf(['=SUM(1,2) 1 . - +A,@B,"C,* . . AF=1,1,1,1'], { samples: [] }));
  expect(rows[0]).toBe(`"'=SUM(1,2)",1,"'-","'+A",1,,`);
  const read = await query('SELECT alt FROM read_csv($1, header = true)', at('out.csv'));
  expect(read.map(({ alt }) => alt)).toEqual(["'+A", "'@B", '"C', '*']);
});

test('the command prints the rows, or writes them compressed', async () => {
  const file = vcf(['c 1 . A C . . AF=0.5'], { samples: [] });
  const csv = `${HEADER}\nc,1,A,C,0.5,,\n`;
  expect(await seqshard(['freq', file])).toEqual({ stdout: csv, stderr: '', status: 0 });
  await job('freq', file, { output: at('out.csv.gz') });
  expect(tool('bgzip', ['-dc', at('out.csv.gz')])).toBe(csv);
  expectRefusal(await seqshard(['freq', file, '--chr', 'chrc']), /chrc.*\bc\b/, 2);
});

test.each([
  ['0/2', {}, /case\.vcf: the line at byte \d+ has a GT that calls allele 2, but its ALT has 1/],
  ['0/x', {}, /has a GT that is no genotype/],
  ['0/1', { from: 5, to: 4 }, /--from 5 lies after --to 4/],
  ['0/1', { chr: 'c', regions: ['c'] }, /--chr or regions, not both/],
  ['0/1', { output: at('out.vcf') }, /frequencies are written as parquet, csv, tsv/],
])('the call %s with %j is refused', async (call, options, cause) => {
  await expect(freq(vcf([`c 1 . A C . . . GT 0/0 ${call}`]), options)).rejects.toThrow(cause);
});

test('only variants have frequencies', async () => {
  await expect(freq(fixture('reads.bam'))).rejects.toThrow(/it holds alignments/);
});

describeCorpus('the corpus', () => {
  test("tomatula's example gives tomatula's result", async () => {
    const sites = readFileSync(corpus('tomatula/result.txt/part-00000'), 'utf8').match(/.+/g);
    const expected = sites.flatMap((site) => {
      const [chrom, pos, ref, alts, af] = JSON.parse(`[${site.slice(1, -1).replaceAll("'", '"')}]`);
      return alts.split(',').map((alt, i) => [chrom, pos, ref, alt, af.slice('AF='.length).split(',')[i]].join());
    });
    expect([sites.length, expected.length]).toEqual([167, 179]);
    const rows = await freqOfEveryForm(corpus('tomatula/example.vcf'), { chr: '6', from: 40_002_000, to: 40_003_000 });
    expect(rows.map((row) => row.split(',', 5).join())).toEqual(expected);
  });

  test('positions compare as numbers, and AFR_AF is not AF', async () => {
    const rows = await freqOfEveryForm(corpus('cases/vcf_af_region.vcf'), { chr: 'c1', from: 100, to: 200 });
    expect(rows).toEqual(
      ['100,A,C,0.1', '150,A,C,0.2', '150,A,G,0.3', '160,A,C,', '200,A,C,0.4'].map((row) => `c1,${row},,`),
    );
  });

  test.each(corpusFiles('vcf', 'bcf').filter((file) => file.expect === 'ok'))(
    '$path gives the same rows as its Parquet',
    async ({ file }) => {
      const table = await tableOf(file);
      for (const source of ['info', 'genotypes'])
        expect(await freq(table, { source })).toEqual(await freq(file, { source }));
    },
  );
});

test("--format overrides the output's name", async () => {
  const input = at('format.vcf', vcfOf({ keys: KEYS, samples: ['A'], lines: ['c 1 . A C . . . GT 0/1'] }));
  await job('freq', input, { output: at('named.csv'), format: 'tsv' });
  expect(readFileSync(at('named.csv'), 'utf8')).toBe(`${HEADER}\nc,1,A,C,0.5,1,2\n`.replaceAll(',', '\t'));
});
