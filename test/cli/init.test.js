import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../support/environment.js';
import { expectRefusal, fixture, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();

test('init writes an app that synthesizes, and later replaces only its copy of seqshard', async () => {
  expect((await seqshard(['init', at('app')])).stdout).toContain('npx cdk deploy');
  // As `npm install` would.
  mkdirSync(at('app/node_modules'));
  symlinkSync('../vendor/seqshard', at('app/node_modules/seqshard'));
  for (const name of ['aws-cdk-lib', 'constructs'])
    symlinkSync(`${ROOT}/node_modules/${name}`, at(`app/node_modules/${name}`));
  tool(process.execPath, ['app.js'], { cwd: at('app'), env: { ...process.env, CDK_OUTDIR: at('out') } });
  expect(readFileSync(at('out/Seqshard.template.json'), 'utf8')).toContain('map.handler');

  at('app/app.js', 'edited');
  at('app/vendor/seqshard/dist/old.js', '');
  expect((await seqshard(['init', at('app')])).status).toBe(0);
  expect([readFileSync(at('app/app.js'), 'utf8'), existsSync(at('app/vendor/seqshard/dist/old.js'))]).toEqual([
    'edited',
    false,
  ]);
});

test("init leaves another project's files alone", async () => {
  at('package.json', '{}');
  expectRefusal(await seqshard(['init', at()]), /already holds package\.json/, 2);
  expect(existsSync(at('vendor'))).toBe(false);
});

test('a job with a work folder prints its id, and is listed until it has finished', async () => {
  const place = ['--work-dir', at('work')];
  const command = ['--', 'sh', '-c', `test -e ${at('mended')} && cat`];
  const { id } = await seqshard(['pipe', fixture('reads.bam'), '-o', at('a.bam'), ...place, ...command]);
  expect((await seqshard(['job', 'list', ...place])).stdout).toMatch(
    new RegExp(`^ID .*\n${id} +unfinished .*reads.bam\n$`),
  );
  at('mended', '');
  expect((await seqshard(['job', 'retry', id, ...place])).status).toBe(0);
  expect((await seqshard(['job', 'list', ...place, '--json'])).stdout).toBe('[]\n');
});
