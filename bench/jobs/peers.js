// The strongest peers that can be installed, and what a start costs.
import { statSync } from 'node:fs';
import { cohortVcf } from '../../test/support/cohort.js';
import { ROOT } from '../../test/support/environment.js';
import { illuminaFastq } from '../../test/support/fastq.js';
import { illuminaSam } from '../../test/support/illumina.js';
import {
  compare,
  compareWhole,
  DATA,
  declareStart,
  expectSame,
  duckdb,
  makeInput,
  median,
  row,
  SEQSHARD,
  shell,
} from '../harness.js';
import { makeBam, makeFastq, FULL, SHAPES } from '../inputs.js';

const PEERS = '"$BENCH/../.tools/peers/bin/python"';
const TINY = { BAM: 'tiny.bam', FASTQ: 'tiny.fq', VCF: 'tiny.vcf.gz' };
const megabytes = (file) => statSync(file).size / 1e6;

/** The names and types of the tags in a BAM, which the peers must be told. They are spared a tag of two types, which they refuse. */
function tagsOf(bam) {
  const fields = `samtools view ${bam} | awk -F '\\t' 'NR <= 20000 { for (i = 12; i <= NF; i++) print substr($i, 1, 4) }'`;
  return shell(`${fields} | sort -u | uniq -u -w 2 | xargs`).trim();
}

function* toParquet(kind, input, { label, isRepeated }, aim) {
  const tools = ['polars-bio', 'oxbow'];
  const program = (tool) => `${PEERS} "$BENCH/peers.py" ${tool} ${kind.toLowerCase()}`;
  for (const tool of tools) declareStart(program(tool), `${program(tool)} ${TINY[kind]} tiny.parquet`);
  const tags = kind === 'BAM' ? tagsOf(input) : '';
  const [ours, ...peers] = compare([
    `${SEQSHARD} convert ${input} -o ours-peers.parquet -j 1`,
    ...tools.map((tool) => `${program(tool)} ${input} ${tool}.parquet ${tags}`),
  ]);
  const rows = (name) => duckdb(`SELECT count(*) FROM '${name}.parquet'`);
  for (const [i, tool] of tools.entries()) {
    expectSame(rows('ours-peers'), rows(tool));
    yield row(`${kind} to Parquet, ${label}`, tool, ours.cpu, peers[i].cpu, 'CPU s', aim);
    if (isRepeated) continue;
    yield row(
      'its file',
      `${tool}'s`,
      megabytes(`${DATA}/ours-peers.parquet`),
      megabytes(`${DATA}/${tool}.parquet`),
      'MB',
      1,
    );
  }
  shell('rm ours-peers.parquet polars-bio.parquet oxbow.parquet');
}

function* starts() {
  const small = `${SEQSHARD} convert "$BENCH/../fixtures/reads.bam" -o small.parquet`;
  const [job, bare] = compareWhole([small, '"$NODE" /dev/null'], 41).map(({ wall }) => 1000 * wall);
  yield row('2,004 reads to Parquet, start to end', 'the limit', job, 100, 'ms', 1);
  yield row('the same', 'Node on an empty script', job, bare, 'ms');
  const bundle = ['map.js', 'kernels.wasm'].map((name) => megabytes(`${ROOT}/dist/functions/${name}`));
  yield row("the map Lambda's bundle", 'the limit', bundle[0] + bundle[1], 5, 'MB', 1);
  const loads = Array.from({ length: 21 }, () => Number(shell('"$NODE" "$BENCH/load-map.js"')));
  yield row('loading it and the AWS SDK, up to the first request', 'the limit', median(loads), 150, 'ms', 1);
  const node = '"$BENCH/../.tools/conda/bin/node"';
  const [loaded] = compareWhole([`${node} "$BENCH/../dist/functions/map.js"`], 21);
  yield row(
    "starting conda-forge's Node 24, and loading the bundle alone",
    'the limit',
    1000 * loaded.wall,
    150,
    'ms',
    1,
  );
}

export default async function* () {
  await makeInput(TINY.BAM, 'samtools view -b', () => illuminaSam(6, 1));
  await makeInput(TINY.FASTQ, 'cat', () => illuminaFastq(6, 1));
  await makeInput(TINY.VCF, 'bgzip', () => cohortVcf(6, 200, 1));
  for (const shape of SHAPES) {
    const isFull = shape === FULL;
    yield* toParquet('BAM', await makeBam(shape), shape, isFull ? 2.5 : 1.5);
    yield* toParquet('FASTQ', await makeFastq(shape), shape, isFull ? 2 : 1.5);
  }
  // polars-bio needs minutes for the whole cohort.
  await makeInput('cohort-part.vcf.gz', 'bgzip', () => cohortVcf(10_000, 200, 1));
  yield* toParquet('VCF', 'cohort-part.vcf.gz', { label: '200 samples' }, 1.5);
  yield* starts();
}
