// The packed package, installed outside the checkout and used as a user would.
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { PYTHON, ROOT } from './support/environment.js';
import { fixture, scratch, tool } from './support/run.js';
import { startWorkBucket } from './support/work-bucket.js';

const at = scratch();
const { minio, bucket } = await startWorkBucket();
const { dependencies } = JSON.parse(readFileSync(`${ROOT}/package.json`));
const NODES = [process.execPath, `${ROOT}/.tools/conda/bin/node`];
const inProject = (program, args) => tool(program, args, { cwd: at() });
const tsc = (...args) => inProject(process.execPath, [`${ROOT}/node_modules/typescript/bin/tsc`, ...args]);
const STRICT = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];

const installedFiles = () => readdirSync(at('node_modules/seqshard'), { recursive: true }).sort();
let filesAtFirst;

beforeAll(() => {
  // The tests run on the build that is there, so packing must not build again.
  const manifest = JSON.stringify({ ...JSON.parse(readFileSync(`${ROOT}/package.json`)), scripts: {} });
  tool('mkdir', [at('source')]);
  tool('cp', ['-R', `${ROOT}/dist`, `${ROOT}/docs`, `${ROOT}/python`, `${ROOT}/fixtures`, at('source')]);
  // Only `npm ci` makes the types, so those in dist/ may be stale.
  tool('rm', ['-rf', at('source/dist/types')]);
  tsc('-p', `${ROOT}/tsconfig.types.json`, '--noCheck', '--outDir', at('source/dist/types'));
  at('source/package.json', manifest);
  at('package.json', '{ "private": true }');
  const tarball = inProject('npm', ['pack', '--silent', './source']).trim();
  const quietly = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund', '--legacy-peer-deps'];
  inProject('npm', ['install', ...quietly, `./${tarball}`]);
  // What a user installs beside it. These are large, so they are lent.
  for (const name of ['@types', 'aws-cdk-lib', 'constructs'])
    symlinkSync(`${ROOT}/node_modules/${name}`, at(`node_modules/${name}`));
  filesAtFirst = installedFiles();
});

test.each(NODES)('its command converts on threads and reads back, with %s', (node) => {
  const seqshard = (...args) => inProject(node, ['node_modules/.bin/seqshard', ...args]);
  seqshard('convert', fixture('reads.bam'), '-o', 'reads.parquet', '--split-size', '30k', '-j', '2');
  expect(seqshard('convert', 'reads.parquet', '-o', '-', '--format', 'sam')).toBe(
    tool('samtools', ['view', '-h', '--no-PG', fixture('reads.bam')]),
  );
});

test("it has the tutorial's files, and no other fixtures", () => {
  expect(readdirSync(at('node_modules/seqshard/fixtures'))).toEqual(['tutorial']);
  expect(readdirSync(at('node_modules/seqshard/fixtures/tutorial'))).toEqual(readdirSync(fixture('tutorial')));
});

test('its Python client builds as a wheel, which runs its command', () => {
  const offline = ['--quiet', '--disable-pip-version-check', '--no-index', '--no-build-isolation'];
  inProject(PYTHON, ['-m', 'pip', 'wheel', ...offline, '-w', 'wheels', './node_modules/seqshard/python']);
  const [wheel] = readdirSync(at('wheels'));
  const env = { ...process.env, PYTHONPATH: at(`wheels/${wheel}`), SEQSHARD_BIN: at('node_modules/.bin/seqshard') };
  const program = 'import seqshard, sys; print(seqshard.count(sys.argv[1]))';
  expect(tool(PYTHON, ['-c', program, fixture('reads.bam')], { cwd: at(), env })).toBe('2004\n');
});

test("the construct synthesizes in a user's own app", () => {
  const app = at(
    'app.mjs',
    `import { App, Stack } from 'aws-cdk-lib';
     import { Seqshard } from 'seqshard/cdk';
     const app = new App({ outdir: 'cdk.out' });
     new Seqshard(new Stack(app, 'Mine'), 'Seqshard', { triggers: [{ prefix: 'in/', suffix: '.bam', job: { operation: 'stats' } }] });
     app.synth();`,
  );
  inProject(process.execPath, [app]);
  expect(readFileSync(at('cdk.out/Mine.template.json'), 'utf8')).toContain('map.handler');
});

test('a batch and a module with parameters have their types', () => {
  const program = `import { type MapModule, run } from 'seqshard';
    const batch = await run({ version: 1, operation: 'count', inputs: ['*.fq'], each: true });
    export const jobs: number = batch.jobs.length;
    export default {
      map: ({ params }) => params.k,
      merge: (parts, { params }) => parts[0] + params.k,
    } satisfies MapModule<'reads', number, { k: number }>;`;
  tsc(...STRICT, '--noEmit', '--skipLibCheck', at('typed.mts', program));
});

test('the programs of the first release pass strict tsc', () => {
  cpSync(`${ROOT}/test/released/programs`, at('programs'), { recursive: true });
  const programs = readdirSync(at('programs')).filter((name) => name.endsWith('ts'));
  expect(programs).toContain('library.mts');
  tsc(...STRICT, '--noEmit', '--skipLibCheck', ...programs.map((name) => `programs/${name}`));
  // This checks our declarations too. With the CDK's it would take a minute.
  tsc(...STRICT, '--noEmit', '--skipDefaultLibCheck', 'programs/library.mts');
});

test('a program that imports it counts the reads of a BAM', () => {
  const program = at(
    'count.mjs',
    `import { open, run } from 'seqshard';
     const path = process.argv[2];
     let count = 0;
     for await (const read of (await open(path)).records()) if (read) count++;
     const summary = await run({ version: 1, operation: 'count', inputs: [path] });
     console.log(count, summary.records);`,
  );
  expect(inProject(process.execPath, [program, fixture('reads.bam')])).toBe('2004 2004\n');
});

test.each(NODES)('it reads CRAM from S3, with no package installed for either, with %s', async (node) => {
  expect(readdirSync(at('node_modules')).filter((name) => /^@(aws-sdk|gmod)$/.test(name))).toEqual([]);
  tool('samtools', ['view', '-O', 'cram,no_ref', '-o', at('reads.cram'), fixture('reads.bam')]);
  const url = await bucket.put('reads.cram', readFileSync(at('reads.cram')));
  const args = ['node_modules/.bin/seqshard', 'stats', url, '--split-size', '30k', '-j', '2'];
  expect(tool(node, args, { cwd: at(), env: { ...process.env, AWS_ENDPOINT_URL: minio.endpoint } })).toBe(
    tool('samtools', ['flagstat', fixture('reads.bam')]),
  );
});

test('it has the licences of what it bundles, and installs none of that again', () => {
  const notices = readFileSync(at('node_modules/seqshard/dist/THIRD_PARTY_NOTICES.txt'), 'utf8');
  const bundled = notices.match(/(?<=^\* )\S+(?= \d\S* \()/gm);
  expect(bundled).toEqual(expect.arrayContaining(['assemblyscript', 'commander', '@aws-sdk/client-s3', '@gmod/cram']));
  expect(notices).toContain('Copyright (c) 2011 TJ Holowaychuk');
  // C code that is compiled into the WebAssembly of others.
  for (const owner of ['Genome Research', 'Julian R Seward', 'Mark Adler', 'xz-embedded', 'Yann Collet'])
    expect(notices).toContain(owner);
  // The published types import valibot's.
  expect(Object.keys(dependencies).filter((name) => bundled.includes(name))).toEqual(['valibot']);
});

test('it writes nothing into its own folder', () => {
  inProject(process.execPath, ['node_modules/.bin/seqshard', 'count', fixture('reads.bam')]);
  expect(installedFiles()).toEqual(filesAtFirst);
});
