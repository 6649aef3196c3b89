import { readFileSync, rmSync } from 'node:fs';
import { run } from '../../dist/index.js';
import { cohortVcf } from '../../test/support/cohort.js';
import { DATA, makeInput, median, row, shell } from '../harness.js';

const SAMPLES = 1000;
const TABLE = `${DATA}/calls/`;

const job = (operation, input, options) => run({ version: 1, operation, inputs: [input], workers: 1, ...options });
const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);

async function cpuOf(action) {
  const before = process.cpuUsage();
  await action();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

export default async function* () {
  await makeInput('one-sample.vcf', 'cat', () => cohortVcf(4000, 1, 1));
  rmSync(TABLE, { recursive: true, force: true });
  const costs = [];
  for (let i = 1; i <= SAMPLES; i++) {
    shell(`sed '/^#CHROM/s/S00001/N${i}/' one-sample.vcf > next-sample.vcf`);
    costs.push(await cpuOf(() => job('append', `${DATA}/next-sample.vcf`, { table: TABLE, sourceName: `N${i}` })));
  }
  // This process is still warming up at the 10th.
  const [early, late] = [costs.slice(30, 45), costs.slice(-15)].map(median);
  yield row('appending the 1,000th sample', '1.5 times an early one', late, 1.5 * early, 'CPU ms', 1);

  await job('table-compact', TABLE);
  const places = shell("grep -v '^#' one-sample.vcf | cut -f 1,2").split('\n');
  const [[contig, from], [, to]] = [100, 139].map((line) => places[line].split('\t'));
  const before = bytesRead();
  await job('freq', TABLE, { regions: [`${contig}:${from}-${to}`], output: `${DATA}/frequencies.csv` });
  const read = (bytesRead() - before) / 1e6;
  const { bytes } = (await job('table-info', TABLE)).result;
  yield row('`freq` over 1% of the compacted table', '3% of the table', read, (0.03 * bytes) / 1e6, 'MB read', 1);
  rmSync(TABLE, { recursive: true });
}
