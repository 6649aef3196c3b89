import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { insertSizes, pairedBam } from '../support/insert-sizes.js';
import { expectRefusal, scratch } from '../support/run.js';
import { bucket, onStack } from './stack.js';

const bam = pairedBam(scratch()('pairs.bam'));

test("the example app's module gives samtools' insert sizes, and no other module runs", async () => {
  const input = await bucket.put('modules/pairs.bam', readFileSync(bam));
  const [known, unknown] = await Promise.all(
    ['insert-sizes', './plan.js'].map((name) => onStack(['run', '--module', name, input, '--split-size', '64k'])),
  );
  expect(known).toEqual({ stdout: insertSizes(bam), stderr: '', status: 0 });
  expectRefusal(unknown, /the stack has no module "\.\/plan\.js"\. It has insert-sizes/, 2);
});
