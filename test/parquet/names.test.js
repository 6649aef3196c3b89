import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { safeNames } from '../../lib/parquet/schema.js';
import { query } from '../support/duckdb.js';
import { job, scratch } from '../support/run.js';

const at = scratch();
/** In these, the lower-case name comes first. Release 0.1.0 wrote the tables, and gave it the plain column. */
const fixture = (name) => fileURLToPath(new URL(`../../fixtures/names-by-order/${name}`, import.meta.url));

test('a name gets the same column in any order', () => {
  const names = fc.uniqueArray(fc.string({ unit: fc.constantFrom(...'aA._2'), maxLength: 3 }));
  const columnsOf = (names) => new Map(safeNames(names).map((column, i) => [names[i], column]));
  fc.assert(
    fc.property(names, (names) => {
      expect(columnsOf(names.toReversed())).toEqual(columnsOf(names));
      expect(new Set(safeNames(names).map((column) => column.toLowerCase())).size).toBe(names.length);
    }),
    { seed: 1 },
  );
});

test.each([
  ['reads.sam', {}, 'tags.NM AS upper, tags.nM_2 AS lower', { upper: 1n, lower: 70n }],
  ['calls.vcf', { layout: 'wide' }, 'info.AF[1] AS af, S.DP AS dp, s_2.dp_2 AS low', { af: 0.25, dp: 4n, low: 'x' }],
])('in the table of %s, upper case keeps its name', async (name, options, columns, row) => {
  await job('convert', fixture(name), { output: at('new.parquet'), ...options });
  expect(await query(`SELECT ${columns} FROM '${at('new.parquet')}'`)).toEqual([row]);
});

test.each(['reads.sam', 'calls.vcf'])('a table that named its columns by order gives %s back', async (name) => {
  await job('convert', fixture(name.replace(/\w+$/, 'parquet')), { output: at(name) });
  expect(readFileSync(at(name), 'utf8')).toBe(readFileSync(fixture(name), 'utf8'));
});

test('a tag that SQL would take for a standard one draws a warning, until both have columns', async () => {
  const input = at('star.sam', 'r\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tII\tnM:i:3\tcm:i:1\n'.repeat(9));
  const output = at('star.parquet');
  const { warnings } = await job('convert', input, { output, splitSize: 100 });
  expect(warnings).toEqual([expect.stringMatching(/tags\.NM gives nM.*apart\.$/)]);
  expect((await job('convert', input, { output, tags: ['NM', 'nM'] })).warnings).toEqual([]);
  expect(await query(`SELECT DISTINCT tags.NM AS a, tags.nM_2 AS b FROM '${output}'`)).toEqual([{ a: null, b: 3n }]);
});
