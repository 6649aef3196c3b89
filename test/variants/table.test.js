import { describe, expect, test } from 'vitest';
import { open } from '../../lib/api/open.js';
import { cohortVcf } from '../support/cohort.js';
import { keyValueMetadata, query } from '../support/duckdb.js';
import { PYTHON } from '../support/environment.js';
import { job, scratch, tool } from '../support/run.js';
import { converted, FORMS, linesOf, textOf, valuesOf, vcfOf } from '../support/variants.js';

const at = scratch();
const cohort = at('cohort.vcf', [...cohortVcf(300, 12, 1)].join(''));
const KEYS = ['INFO DP 1 Integer', 'INFO AF A Float', 'INFO DB 0 Flag', 'FORMAT DP 1 Integer', 'FORMAT AD R Integer'];

async function rowsOf(vcf, columns, options) {
  const { warnings } = await job('convert', at('in.vcf', vcfOf(vcf)), { output: at('out.parquet'), ...options });
  return { rows: await query(`SELECT ${columns} FROM read_parquet($1)`, at('out.parquet')), warnings };
}

describe('as DuckDB reads it', () => {
  const perSample = (key) => `unnest(genotypes.${key}) AS ${key}`;
  const samples = Array.from({ length: 12 }, (_, i) => `S${String(i + 1).padStart(5, '0')}`);
  const calls = {
    nested: `SELECT *, unnest(${JSON.stringify(samples).replaceAll('"', "'")}) AS sample, ${['GT', 'GQ', 'PL'].map(perSample)} FROM t`,
    long: 'SELECT *, genotypes.* FROM t',
    wide: samples.map((name) => `SELECT *, '${name}' AS sample, ${name}.* FROM t`).join(' UNION ALL '),
  };

  test.each(Object.keys(calls))('the %s layout equals bcftools query', async (layout) => {
    await job('convert', cohort, { output: at('out.parquet'), layout, splitSize: '20k' });
    const columns = 'chrom, pos, id, ref, alt, qual, filter, info.AF, info.DB, sample, GT, GQ, PL';
    const rows = await query(
      `WITH t AS (FROM read_parquet($1)) SELECT ${columns} FROM (${calls[layout]})`,
      at('out.parquet'),
    );
    const cell = (value) => (value === true ? 1 : value === false ? '.' : String(value ?? '.'));
    const format = '[%CHROM %POS %ID %REF %ALT %QUAL %FILTER %AF %DB %SAMPLE %GT %GQ %PL\n]';
    const expected = linesOf(tool('bcftools', ['query', '-f', format, cohort]));
    expect(expected).toHaveLength(3600);
    expect(rows.map((row) => Object.values(row).map(cell).join(' ')).sort()).toEqual(expected.sort());
  });

  test('missing is null, and an absent key a null list', async () => {
    const lines = ['c 0 . A . . . . GT:AD ./.:1,. .', 'c 5 x AT A,C 1.5 a;b AF=.,0.5;DB;DP=5000000000 DP:AD 7: 8:.'];
    const { rows, warnings } = await rowsOf({ keys: KEYS, samples: ['A', 'B'], lines }, '* EXCLUDE (chrom, ref)');
    const none = { other_info: null, other_genotypes: null };
    expect(warnings).toEqual([]);
    expect(rows).toEqual([
      {
        ...{ pos: 0n, end_pos: 0n, id: null, alt: null, qual: null, filter: null, ...none },
        info: { DP: null, AF: null, DB: false },
        genotypes: { GT: ['./.', null], DP: null, AD: [[1n, null], null] },
      },
      {
        ...{ pos: 5n, end_pos: 6n, id: 'x', alt: ['A', 'C'], qual: 1.5, filter: ['a', 'b'], ...none },
        info: { DP: 5_000_000_000n, AF: [null, 0.5], DB: true },
        genotypes: { GT: null, DP: [7n, 8n], AD: [[], null] },
      },
    ]);
  });

  test('end_pos follows END, then SVLEN, then REF', async () => {
    const sites = ['A <DEL> END=150', 'A <DEL>,<INS> SVLEN=-20,90', 'ACG A END=7', 'A <INS> SVLEN=50', 'A C XEND=900'];
    const lines = sites.map((site) => `c 100 . ${site.replace(/ (?=\w+=)/, ' . . ')}`);
    const { rows } = await rowsOf({ lines }, 'end_pos');
    expect(rows.map((row) => Number(row.end_pos))).toEqual([150, 120, 102, 100, 100]);
  });

  test("a reference block without END ends with its samples' longest LEN", async () => {
    const lines = [
      '<*> . . . GT:LEN 0/0:5 0/0:14',
      'C,<NON_REF> . . . LEN:GT 7:0/0 .',
      '<*> . . . GT:LEN 0/0 0/0:3',
      '<*> . . END=101 LEN 2 2',
      '<*> . . . LENGTH 9 9',
      '<INS> . . . LEN 9 9',
    ].map((rest) => `c 100 . A ${rest}`);
    const vcf = { keys: ['FORMAT LEN 1 Integer'], samples: ['A', 'B'], lines };
    const ends = [113, 106, 102, 101, 100, 100];
    expect((await rowsOf(vcf, 'end_pos')).rows.map((row) => Number(row.end_pos))).toEqual(ends);
    const viewed = [];
    for await (const { endPos } of (await open(at('out.parquet'))).records()) viewed.push(endPos);
    expect(viewed).toEqual(ends);
  });

  test('names that collide get safe ones, and the metadata keeps the originals', async () => {
    const keys = ['a.b', 'a_b', 'DP', 'dp', '1kg'].map((id) => `INFO ${id} 1 String`);
    const vcf = { keys, samples: ['s.1', 's_1', 'POS'], lines: ['c 1 . A C . . a.b=x;a_b=y;dp=z GT 0 1 0|1'] };
    const { rows } = await rowsOf(vcf, 'info, s_1_2, s_1, POS_2', { layout: 'wide' });
    const info = { a_b_2: 'x', a_b: 'y', DP: null, dp_2: 'z', _1kg: null };
    expect(rows).toEqual([{ info, s_1_2: { GT: '0' }, s_1: { GT: '1' }, POS_2: { GT: '0|1' } }]);
    const metadata = await keyValueMetadata(at('out.parquet'));
    expect(JSON.parse(metadata['seqshard.names']).samples).toEqual({ s_1_2: 's.1', s_1: 's_1', POS_2: 'POS' });
    expect(JSON.parse(metadata['seqshard.samples'])).toEqual(vcf.samples);
  });
});

describe('a value that is undeclared or defies its type', () => {
  const lines = ['c 1 . A C . . DP=1 DP 1 2', 'c 2 . A C . . DP=2.5;NEW=1;AF=1e-400;DB=1 DP:XY:AD 3:a:1,2 x'];
  const vcf = { keys: KEYS, samples: ['A', 'B'], lines };

  test('is kept as text and counted, and its neighbours stay typed', async () => {
    const { rows, warnings } = await rowsOf(
      { ...vcf, lines: [...lines, lines[1]] },
      'info, genotypes.DP, other_info, other_genotypes',
    );
    expect(rows[1]).toEqual({
      info: { DP: null, AF: null, DB: false },
      DP: [3n, null],
      other_info: 'DP=2.5;NEW=1;AF=1e-400;DB=1',
      other_genotypes: 'DP:XY\t3:a\tx:.',
    });
    expect(warnings).toHaveLength(6);
    expect(warnings.join('\n')).toMatch(/INFO\/NEW is not declared.*other_info \(2 times\)/);
    expect(warnings.join('\n')).toMatch(/FORMAT\/DP has a value that defies.*other_genotypes \(2 times\)/);
  });

  test('may be a QUAL, or a value of a sample that has no key', async () => {
    const odd = { ...vcf, lines: ['c 1 . A C 31,77 . DP=1;NEW DP 1:x 2', 'c 2 . A C high . . . 0/1 .'] };
    const { rows, warnings } = await rowsOf(odd, 'qual, genotypes.DP, other_info, other_genotypes');
    expect(rows).toEqual([
      { qual: null, DP: [1n, 2n], other_info: 'NEW\tQUAL=31,77', other_genotypes: 'DP\t1:x\t2' },
      { qual: null, DP: null, other_info: '\tQUAL=high', other_genotypes: '.\t0/1\t.' },
    ]);
    expect(warnings.join('\n')).toMatch(/QUAL is not a number.*other_info \(2 times\)/);
    expect(warnings.join('\n')).toMatch(/more values than FORMAT has keys.*other_genotypes \(2 times\)/);
    await expect(rowsOf(odd, 'qual', { strict: true })).rejects.toThrow(/fails --strict/);
  });

  test.each(['out.parquet', 'out.jsonl'])('stops a strict job for %s', async (name) => {
    const text = vcfOf(vcf);
    const run = job('convert', at('in.vcf', text), { output: at(name), strict: true, samples: ['B'] });
    await expect(run).rejects.toThrow(`in.vcf: the line at byte ${text.indexOf('c\t2')} fails --strict: INFO/DP has`);
  });
});

test('a number that a double rounds draws a warning, and no other does', async () => {
  const exact = ['0.30000000000000004', '0.500000000000000000', '1.0000000000000002E+300', '2.5e-310', '-Infinity'];
  const rounded = ['0.12345678901234567891', '9007199254740993', '1.234e-323'];
  const lines = [...exact, ...rounded].map((number) => `c 1 . A C . . AF=${number}`);
  const { warnings } = await rowsOf({ keys: KEYS, lines }, 'pos');
  expect(warnings).toEqual([expect.stringMatching(/is rounded \(3 times\)/)]);
});

test('the wide layout is refused above 2,000 columns', async () => {
  const broad = at('broad.vcf', [...cohortVcf(2, 400, 1)].join(''));
  await expect(job('convert', broad, { output: at('out.parquet'), layout: 'wide' })).rejects.toThrow(
    /400 samples would need 2,017 columns.*--layout nested/,
  );
});

describe.each(FORMS)('%s', (name, options) => {
  async function roundTrip(input, more) {
    await job('convert', input, { output: at(name), ...options, ...more });
    return converted(at(name), at('back.vcf'), more);
  }

  test('gives a cohort back byte for byte', async () => {
    expect(await roundTrip(cohort, { splitSize: '9k' })).toBe(textOf(cohort));
  });

  test('gives back what bcftools would round or drop, and any bytes', async () => {
    const keys = [...KEYS, 'INFO S 1 String'];
    const lines = [
      'c 9007199254740993 . A C 0.123456789012 . DP=-9007199254740993;AF=nan,-inf,1e-300,-0,9.999999999999999e-101,1.0000000000000002e+300;S=caf\xe9"\\\x01 GT:DP .:. .:.',
      'c 2 caf\xc3\xa9 A C . . DP=.;AF=1e-400;S=a;S=b . . .',
    ];
    const text = vcfOf({ keys, samples: ['\xe9', 'B'], lines }).replace('S=a;S=b', 'AF=1');
    expect(await roundTrip(at('in.vcf', Buffer.from(text, 'latin1')))).toBe(text);
  });

  test('gives back any QUAL, and values that FORMAT has no key for', async () => {
    const quals = ['31,77', '', 'QUAL=1;DP=2', '30'];
    const calls = ['. 0/1 0/0', '. . 1:2', '.  .', 'GT:DP 0/1 1/1:3:4:5', 'DP:XY:DP 1:2:3:4 .', 'GT 0 1'];
    const lines = quals.flatMap((qual) =>
      ['.', 'DP=1;NEW'].flatMap((info) => calls.map((call) => `c 1 . A C ${qual} . ${info} ${call}`)),
    );
    const text = vcfOf({ keys: KEYS, samples: ['A', 'B'], lines });
    expect(await roundTrip(at('in.vcf', text), { splitSize: 700 })).toBe(text);
  });

  test('takes a line of many megabytes', async () => {
    const text = vcfOf({
      keys: KEYS,
      samples: ['A', 'B'],
      lines: [`c 1 . ${'ACGT'.repeat(1e6)} A . . . AD ${'1,'.repeat(1e6)}2 3`],
    });
    expect((await roundTrip(at('in.vcf', text), { splitSize: '1M' })) === text).toBe(true);
  });

  test('has its samples chosen as a VCF has', async () => {
    await job('convert', cohort, { output: at(name), ...options });
    const samples = ['S00007', 'S00002'];
    const chosen = await converted(at(name), at('back.vcf'), { samples });
    expect(valuesOf(chosen)).toEqual(valuesOf(tool('bcftools', ['view', '-I', '-s', samples, cohort])));
    expect((await job('count', at(name))).records).toBe(300);
  });
});

test('pyarrow reads each layout', async () => {
  const names = FORMS.slice(0, 3).map(([name]) => at(name));
  for (const [name, options] of FORMS) await job('convert', cohort, { output: at(name), ...options });
  const script = `import sys, pyarrow.parquet as p
for name in sys.argv[1:]:
    table = p.read_table(name); table.validate(full=True); row = table.to_pylist()[0]
    print(table.num_rows, (row.get('S00001') or row['genotypes'])['AD'][0])`;
  const depths = linesOf(textOf(cohort))[0].split('\t')[9].split(':')[1].split(',');
  expect(tool(PYTHON, ['-c', script, ...names])).toBe(
    `300 [${depths.join(', ')}]\n300 ${depths[0]}\n3600 ${depths[0]}\n`,
  );
});
