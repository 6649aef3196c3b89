import { expect, test } from 'vitest';
import { query } from '../support/duckdb.js';
import { PYTHON } from '../support/environment.js';
import { job, scratch, tool } from '../support/run.js';
import { converted, vcfOf } from '../support/variants.js';

const at = scratch();
const keys = ['INFO CSQ . String', 'INFO DB 0 Flag', 'INFO LATE 1 Integer', 'INFO N . Integer'];

function cohort(count, infos) {
  const samples = Array.from({ length: count }, (_, i) => `S${i}`);
  const calls = '\t0|0'.repeat(count - 1);
  return vcfOf({ keys, samples, lines: infos.map((info, i) => `c ${i + 1} . A C . . ${info} GT${calls} 0|1`) });
}

function rowGroupsOf(file) {
  return query('SELECT row_group_num_rows::INT AS rows FROM parquet_metadata($1) WHERE column_id = 0', file);
}

test('a long annotation is repeated for each of many samples, in row groups that Arrow can hold', async () => {
  const annotation = (site) => Array.from({ length: 5 }, (_, i) => `${site}|${i}|`.padEnd(5000, 'x'));
  const text = cohort(
    10_000,
    [...'abcdef'].map((site) => `CSQ=${annotation(site)}`),
  );
  await job('convert', at('in.vcf', text), { output: at('long.parquet'), layout: 'long' });
  expect(await rowGroupsOf(at('long.parquet'))).toEqual([{ rows: 50_000 }, { rows: 10_000 }]);
  const calls = await query(
    "SELECT sample, info.CSQ FROM read_parquet($1) WHERE genotypes.GT = '0|1' ORDER BY pos",
    at('long.parquet'),
  );
  expect(calls).toEqual([...'abcdef'].map((site) => ({ sample: 'S9999', CSQ: annotation(site) })));
  expect((await converted(at('long.parquet'), at('back.vcf'))) === text).toBe(true);
});

test('a repeated column may begin with whole pages of nulls', async () => {
  const text = cohort(3000, [...Array(400).fill('.'), 'CSQ=a,.,b;DB;LATE=7', 'CSQ=;LATE=8', '.']);
  await job('convert', at('in.vcf', text), { output: at('long.parquet'), layout: 'long' });
  const expected = [
    { CSQ: ['a', null, 'b'], DB: true, LATE: 7, N: null },
    { CSQ: [], DB: false, LATE: 8, N: null },
  ];
  const rows = await query(
    'SELECT to_json(info)::TEXT AS info, count(*)::INT AS n FROM read_parquet($1) WHERE info.LATE > 0 GROUP BY pos, 1 ORDER BY pos',
    at('long.parquet'),
  );
  expect(rows.map(({ info, n }) => [JSON.parse(info), n])).toEqual(expected.map((info) => [info, 3000]));
  const script = `import json, sys, pyarrow.parquet as p
print(json.dumps(p.read_table(sys.argv[1], columns=['info'])['info'][1202999:1203001].to_pylist()))`;
  expect(JSON.parse(tool(PYTHON, ['-c', script, at('long.parquet')]))).toEqual(expected);
  expect((await converted(at('long.parquet'), at('back.vcf'))) === text).toBe(true);
});

test('genotypes that compress to nothing still end a row group', async () => {
  await job('convert', at('in.vcf', cohort(50_000, Array(300).fill('.'))), {
    output: at('nested.parquet'),
    splitSize: '1G',
  });
  const groups = (await rowGroupsOf(at('nested.parquet'))).map(({ rows }) => rows);
  expect(groups).toHaveLength(2);
  expect(groups[0] + groups[1]).toBe(300);
  expect(groups[0] * 50_000).toBeLessThan(14e6);
});

test.each([
  ['a list', 'out.parquet', {}, () => cohort(1, [`N=${'1,'.repeat(14e6)}1`]), /would take.*--max-record-size/],
  ['a list', 'out.jsonl', {}, () => cohort(1, [`N=${'1,'.repeat(14e6)}1`]), /would take.*--max-record-size/],
  ['a site', 'out.parquet', { layout: 'long' }, () => cohort(10_000, [`CSQ=${'x'.repeat(1e5)}`]), /--layout nested/],
])('%s that is too large for %s is refused as such', async (_, name, options, text, cause) => {
  const error = await job('convert', at('in.vcf', text()), { output: at(name), ...options }).catch((error) => error);
  expect(error).toMatchObject({ code: 'too-large', message: expect.stringMatching(cause) });
  expect(error.message).toMatch(/in\.vcf: the line at byte \d/);
});
