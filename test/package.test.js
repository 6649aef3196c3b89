// The packed package, installed outside the checkout and used as a user would.
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { corpus, describeCorpus } from './support/corpus.js';
import { ROOT } from './support/environment.js';
import { fixture, scratch, tool } from './support/run.js';

const at = scratch();
const { devDependencies } = JSON.parse(readFileSync(`${ROOT}/package.json`));
const NODES = [process.execPath, `${ROOT}/.tools/conda/bin/node`];
const inProject = (program, args) => tool(program, args, { cwd: at() });

function compile(name, source) {
  const flags = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
  inProject(process.execPath, [`${ROOT}/node_modules/typescript/bin/tsc`, ...flags, at(name, source)]);
  return at(name.replace(/ts$/, 'js'));
}

beforeAll(() => {
  // The tests run on the build that is there, so packing must not build again.
  const manifest = JSON.stringify({ ...JSON.parse(readFileSync(`${ROOT}/package.json`)), scripts: {} });
  tool('mkdir', [at('source')]);
  tool('cp', ['-R', `${ROOT}/dist`, `${ROOT}/docs`, at('source')]);
  at('source/package.json', manifest);
  at('package.json', '{ "private": true }');
  const tarball = inProject('npm', ['pack', '--silent', './source']).trim();
  const others = ['@types/node', 'aws-cdk-lib', 'constructs'].map((name) => `${name}@${devDependencies[name]}`);
  inProject('npm', [
    'install',
    '--ignore-scripts',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    `./${tarball}`,
    ...others,
  ]);
});

test.each(NODES)('its command converts on threads and reads back, with %s', (node) => {
  const seqshard = (...args) => inProject(node, ['node_modules/.bin/seqshard', ...args]);
  seqshard('convert', fixture('reads.bam'), '-o', 'reads.parquet', '--split-size', '30k', '-j', '2');
  expect(seqshard('convert', 'reads.parquet', '-o', '-', '--format', 'sam')).toBe(
    tool('samtools', ['view', '-h', '--no-PG', fixture('reads.bam')]),
  );
});

test("the construct synthesizes in a user's own app", () => {
  const app = compile(
    'app.cts',
    `import { App, Stack } from 'aws-cdk-lib';
     import { Seqshard } from 'seqshard/cdk';
     const app = new App({ outdir: 'cdk.out' });
     new Seqshard(new Stack(app, 'Mine'), 'Seqshard', { triggers: [{ prefix: 'in/', suffix: '.bam', job: { operation: 'stats' } }] });
     app.synth();`,
  );
  inProject(process.execPath, [app]);
  expect(readFileSync(at('cdk.out/Mine.template.json'), 'utf8')).toContain('map.handler');
});

describeCorpus('a program that imports it', () => {
  test('passes strict tsc, and counts the reads of a real BAM', () => {
    const program = compile(
      'count.mts',
      `import { open, run } from 'seqshard';
       const path: string = process.argv[2];
       let count = 0;
       for await (const read of (await open(path)).records()) if (read) count++;
       const summary = await run({ version: 1, operation: 'count', inputs: [path] });
       console.log(count, summary.records);`,
    );
    expect(inProject(process.execPath, [program, corpus('spark-bam/2.bam')])).toBe('2500 2500\n');
  });
});
