import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { grouped } from '../../lib/base/numbers.js';
import { durationText } from '../../lib/cli/estimate-text.js';
import { estimate } from '../../lib/pipeline/cost/estimate.js';
import { DEFAULT_LAMBDAS, dollarText } from '../../lib/pipeline/cost/usage.js';
import { ROOT } from '../support/environment.js';

const fastq = { format: 'fastq', codec: 'gzip', isPaired: true, bytes: 125e9 };
const bam = { format: 'bam', codec: 'bgzf', bytes: 100e9 };
/** Each has its loads, and the options that differ from those of a conversion. */
const EXAMPLES = {
  '100 GB BAM': [[bam]],
  '250 GB pair of gzip FASTQ': [[fastq, fastq], { mate: 'mate' }],
  '1 TB VCF, in BGZF': [[{ format: 'vcf', codec: 'bgzf', bytes: 1e12 }]],
  '100 GB BAM, `sort`': [[bam], { operation: 'sort', output: 'a.bam' }],
  '100 GB BAM, `sort --mark-duplicates`': [[bam], { operation: 'sort', output: 'a.bam', markDuplicates: true }],
  '100 GB BAM, `index`': [[bam], { operation: 'index' }],
};

// After a change of the rates or prices, `vitest -u` on this file rewrites the page's table.
test("the cost page's table is what the estimator gives", async () => {
  const rows = Object.entries(EXAMPLES).map(([name, [loads, options]]) => {
    const job = { operation: 'convert', ...options };
    const { splits, seconds, coreSeconds, usage } = estimate(job, loads, DEFAULT_LAMBDAS);
    const counts = [splits, Math.round(usage.gbSeconds), usage.getRequests + usage.putRequests, usage.transitions];
    const cells = [...counts.map(grouped), durationText(seconds), dollarText(usage.dollars), durationText(coreSeconds)];
    return `| ${[name, ...cells].join(' | ')} |\n`;
  });
  const page = `${ROOT}/docs/cost.md`;
  const [before, after] = readFileSync(page, 'utf8').split(/(?:^\| \d+ [GT]B .*\n)+/m);
  await expect(before + rows.join('') + after).toMatchFileSnapshot(page);
});

test('work that was measured to be slower is priced so', () => {
  const minutes = (job) => Math.round(estimate(job, [bam], DEFAULT_LAMBDAS).coreSeconds / 60);
  const [parquet, ...compressed] = ['a.parquet', 'a.bam', 'a.cram', 'a.sam.gz'].map((output) =>
    minutes({ operation: 'convert', output }),
  );
  for (const each of compressed) expect(each / parquet).toBeCloseTo(1.5, 1);
  const [count, qc, depth] = ['count', 'qc', 'depth'].map((operation) => minutes({ operation }));
  expect([qc / count, depth / count].map(Math.round)).toEqual([3, 4]);
});
