import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { grouped } from '../../lib/base/numbers.js';
import { durationText } from '../../lib/cli/estimate-text.js';
import { estimate } from '../../lib/pipeline/cost/estimate.js';
import { DEFAULT_LAMBDAS, dollarText } from '../../lib/pipeline/cost/usage.js';
import { ROOT } from '../support/environment.js';

const fastq = { format: 'fastq', codec: 'gzip', isPaired: true, bytes: 125e9 };
const EXAMPLES = {
  '100 GB BAM': [{ format: 'bam', codec: 'bgzf', bytes: 100e9 }],
  '250 GB pair of gzip FASTQ': [fastq, fastq],
  '1 TB VCF, in BGZF': [{ format: 'vcf', codec: 'bgzf', bytes: 1e12 }],
};

// After a change of the rates or prices, `vitest -u` on this file rewrites the page's table.
test("the cost page's table is what the estimator gives", async () => {
  const rows = Object.entries(EXAMPLES).map(([name, loads]) => {
    const job = { operation: 'convert', mate: loads[1] && 'mate' };
    const { splits, seconds, coreSeconds, usage } = estimate(job, loads, DEFAULT_LAMBDAS);
    const counts = [splits, Math.round(usage.gbSeconds), usage.getRequests + usage.putRequests, usage.transitions];
    const cells = [...counts.map(grouped), durationText(seconds), dollarText(usage.dollars), durationText(coreSeconds)];
    return `| ${[name, ...cells].join(' | ')} |\n`;
  });
  const page = `${ROOT}/docs/cost.md`;
  const [before, after] = readFileSync(page, 'utf8').split(/(?:^\| \d+ [GT]B .*\n)+/m);
  await expect(before + rows.join('') + after).toMatchFileSnapshot(page);
});
