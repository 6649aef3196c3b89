import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { operations } from '../../lib/operations/index.js';
import { CLI, PYTHON, ROOT } from '../support/environment.js';
import { expectRefusal, fixture, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const reads = fixture('reads.bam');
const schema = JSON.parse(readFileSync(`${ROOT}/dist/job.schema.json`));
const isValid = new Ajv({ strict: false, unicodeRegExp: false }).compile(schema);

test('--print-job prints a document that the schema takes and that run runs', async () => {
  const { stdout } = await seqshard(['count', reads, '--split-size', '20k', '-r', 'chr2', '--print-job']);
  expect(JSON.parse(stdout)).toEqual({
    version: 1,
    operation: 'count',
    inputs: [reads],
    splitSize: '20k',
    regions: ['chr2'],
  });
  expect(isValid(JSON.parse(stdout))).toBe(true);
  expect(await seqshard(['run', at('job.json', `\ufeff${stdout}`)])).toEqual({
    stdout: '668\n',
    stderr: '',
    status: 0,
  });
});

test('the schema has every operation, and refuses what the validator refuses', () => {
  expect(schema.anyOf.map(({ properties }) => properties.operation.const)).toEqual([
    ...Object.keys(operations),
    'chain',
  ]);
  const job = { version: 1, operation: 'count', inputs: ['a'] };
  for (const wrong of [{ version: 2 }, { inputs: [] }, { splitSize: 'huge' }, { workers: 0 }, { output: 'b' }]) {
    expect(isValid({ ...job, ...wrong }), JSON.stringify(wrong)).toBe(false);
  }
});

test('a file that is no job document is wrong usage', async () => {
  expectRefusal(await seqshard(['run', at('broken.json', '{"version": 1,')]), /broken\.json: .*not JSON/, 2);
  expectRefusal(await seqshard(['run', at('null.json', 'null')]), /"operation" must be one of/, 2);
});

test('the Python client installs with pip, and passes its tests', () => {
  const install = [
    'install',
    '--quiet',
    '--no-index',
    '--no-build-isolation',
    '--target',
    at('site'),
    `${ROOT}/python`,
  ];
  tool(PYTHON, ['-m', 'pip', '--disable-pip-version-check', ...install]);
  const env = { ...process.env, PYTHONPATH: at('site'), SEQSHARD_BIN: CLI };
  expect(
    tool(PYTHON, ['-m', 'pytest', '-q', '-p', 'no:cacheprovider', `${ROOT}/python/tests`], { env, cwd: at() }),
  ).toMatch(/\d+ passed/);
});
