import { expect, test } from 'vitest';
import { open } from '../../lib/api/open.js';
import { query } from '../support/duckdb.js';
import { job, scratch, tool } from '../support/run.js';
import { converted, FORMS, linesOf, vcfOf } from '../support/variants.js';

const at = scratch();
const keys = ['INFO END 1 Integer', 'INFO SVLEN A Integer', 'FORMAT GT 1 String', 'FORMAT LEN 1 Integer'];
const lines = [
  'c 0 . N C . . . GT 0 1',
  'c 1000 . A <DEL> . . SVLEN=-50000 GT 0 1',
  'c 2000 . A <INS>,<DUP:TANDEM> . . SVLEN=900000,+70000 GT 0 1',
  'c 3000 . A <DEL> . . END=3100;SVLEN=900000 GT 0 1',
  'c 4000 . A <*> . . . GT:LEN 0:10 0:200000',
  'c 300000 . ACGT A . . . GT 0 1',
];
const vcf = at('in.vcf', vcfOf({ keys, samples: ['A', 'B'], lines }));

test("a record's endPos is its row's end_pos", async () => {
  await job('convert', vcf, { output: at('ends.parquet') });
  const ends = [0, 51_000, 72_000, 3100, 203_999, 300_003];
  const rows = await query('SELECT end_pos FROM read_parquet($1)', at('ends.parquet'));
  expect(rows.map((row) => Number(row.end_pos))).toEqual(ends);
  const viewed = [];
  for await (const { endPos } of (await open(vcf)).records()) viewed.push(endPos);
  expect(viewed).toEqual(ends);
});

test.each([['in.bcf'], ['out.vcf'], ['indexed.vcf.gz', { writeIndex: true }], ...FORMS])(
  'a region of %s takes the variants that reach it',
  async (name, options) => {
    if (name.endsWith('.bcf')) tool('bcftools', ['view', '-Ob', '-o', at(name), vcf]);
    else await job('convert', vcf, { output: at(name), splitSize: 100, ...options });
    const reaching = { 51_000: [1000, 2000, 4000], 51_001: [2000, 4000], 203_999: [4000], 204_000: [] };
    for (const [position, expected] of Object.entries(reaching)) {
      const regions = [`c:${position}-${position}`];
      const taken = linesOf(await converted(at(name), at('taken.vcf'), { regions }));
      expect(taken.map((line) => Number(line.split('\t')[1]))).toEqual(expected);
      expect((await job('count', at(name), { regions })).records).toBe(expected.length);
    }
    expect((await job('count', at(name), { regions: ['c:100000'], samples: ['A'] })).records).toBe(1);
  },
);
