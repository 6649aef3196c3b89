import { execFile } from 'node:child_process';
import { createReadStream, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { build } from 'esbuild';
import { CLI, ROOT, SEALED } from '../../test/support/environment.js';
import { startProxy } from '../../test/support/proxy.js';
import { bucketAt } from '../../test/support/s3.js';
import { startMinio } from '../../test/support/servers.js';
import { DATA, env, median, row, RUNS, shell } from '../harness.js';
import { makeBam } from '../inputs.js';

const LATENCY_MS = 30;
const BYTES_PER_SECOND = 75e6;

/** It must not block, since the proxy runs in this process. */
function node(args, more) {
  return promisify(execFile)(process.execPath, args, { cwd: DATA, env: { ...env, ...more } });
}

async function* fromS3(name) {
  Object.assign(process.env, SEALED);
  const minio = await startMinio();
  const proxy = await startProxy(minio.endpoint, { bytesPerSecond: BYTES_PER_SECOND });
  proxy.meddle = () => sleep(LATENCY_MS);
  const wallOf = async (input, output) => {
    const started = performance.now();
    await node([CLI, 'convert', input, '-o', output, '-j', '1'], { AWS_ENDPOINT_URL: proxy.endpoint });
    return (performance.now() - started) / 1000;
  };
  try {
    const file = path.join(DATA, name);
    const bucket = bucketAt(minio.endpoint, 'bench');
    await bucket.client.send(new CreateBucketCommand({ Bucket: bucket.name }));
    const url = await bucket.put(name, createReadStream(file));
    const [remote, local] = [[], []];
    for (let i = 0; i < RUNS; i++) {
      remote.push(await wallOf(url, 'from-s3.parquet'));
      local.push(await wallOf(file, 'from-disk.parquet'));
    }
    shell('cmp from-s3.parquet from-disk.parquet && rm from-s3.parquet from-disk.parquet');
    const fetched = proxy.requests.reduce((sum, { received }) => sum + received, 0) / RUNS;
    yield row(
      'BAM to Parquet from S3, at 30 ms and 75 MB/s',
      'from disk',
      median(remote),
      median(local),
      'wall s',
      0.8,
    );
    yield row('what it fetches', 'the object', fetched / 1e6, statSync(file).size / 1e6, 'MB', 0.953);
  } finally {
    proxy.stop();
    await minio.stop();
  }
}

/** The store answers in the SDK's place, so no request's time counts. */
async function* atScale() {
  const outfile = path.join(ROOT, 'bench/scale.bundle.js');
  const bundling = { bundle: true, packages: 'external', platform: 'node', format: 'esm', target: 'node20' };
  await build({ entryPoints: [path.join(ROOT, 'bench/scale.js')], outfile, ...bundling });
  try {
    for (const [input, label] of Object.entries({ TERABYTE: '1 TB to Parquet', MANY_SPLITS: '50,000 splits to BAM' })) {
      const { seconds, megabytes } = JSON.parse(
        (await node([outfile, path.join(ROOT, 'fixtures/reads.bam'), input])).stdout,
      );
      yield row(`plan and reduce, simulated ${label}`, 'the limit', seconds, 60, 'wall s', 1);
      yield row('their peak memory, with the simulation', 'the limit', megabytes, 1000, 'MB', 1);
    }
  } finally {
    rmSync(outfile);
  }
}

export default async function* () {
  await makeBam();
  yield* fromS3('reads.bam');
  yield* atScale();
}
