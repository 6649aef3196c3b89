// `npm run sandbox` leaves a LocalStack running with the example app deployed, and `npm run sandbox:stop` ends it.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { deployExample } from '../test/localstack/deploy.js';
import { ROOT, SEALED } from '../test/support/environment.js';
import { bucketAt } from '../test/support/s3.js';

const FOLDER = path.join(ROOT, '.sandbox');
const STATE = path.join(FOLDER, 'state.json');
const quoted = (text) => `'${text.replaceAll("'", String.raw`'\''`)}'`;

/** After a reboot its process id may be another's, so it must also answer. */
async function runningSandbox() {
  if (!existsSync(STATE)) return undefined;
  const state = JSON.parse(readFileSync(STATE, 'utf8'));
  const health = await fetch(`${state.endpoint}/_localstack/health`).catch(() => undefined);
  return health?.ok ? state : undefined;
}

async function start() {
  Object.assign(process.env, SEALED);
  delete process.env.AWS_PROFILE;
  delete process.env.LOCALSTACK_ENDPOINT;
  console.log('Starting LocalStack and deploying the example app. This takes about a minute.');
  const { server, stack } = await deployExample('Seqshard');
  const state = { ...stack, pid: server.pid, files: path.dirname(server.log) };
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(STATE, JSON.stringify(state));

  const settings = Object.entries({ ...SEALED, AWS_ENDPOINT_URL: stack.endpoint, BUCKET: `s3://${stack.bucket}` });
  const lines = [
    'unset AWS_PROFILE',
    ...settings
      .filter(([name]) => /^(AWS_|BUCKET)/.test(name))
      .map(([name, value]) => `export ${name}=${quoted(value)}`),
    `seqshard() { node ${quoted(path.join(ROOT, 'dist/cli.js'))} "$@"; }`,
  ];
  writeFileSync(path.join(FOLDER, 'env'), `${lines.join('\n')}\n`);
  await bucketAt(stack.endpoint, stack.bucket).put('reads.bam', readFileSync(path.join(ROOT, 'fixtures/reads.bam')));
  return state;
}

function stop(state) {
  if (state) {
    process.kill(-state.pid, 'SIGKILL');
    rmSync(state.files, { recursive: true, force: true, maxRetries: 3 });
  }
  rmSync(FOLDER, { recursive: true, force: true });
  console.log(state ? 'The sandbox has ended.' : 'No sandbox is running.');
}

function suggest({ endpoint }) {
  console.log(`The stack Seqshard runs in LocalStack at ${endpoint}. In a shell of its own, try:

  source .sandbox/env
  seqshard count $BUCKET/reads.bam --stack Seqshard
  seqshard pipe $BUCKET/reads.bam -o $BUCKET/mapped.bam --stack Seqshard -- samtools view -h -F 4
  seqshard convert $BUCKET/reads.bam -o $BUCKET/incoming/a.bam     # an upload, which starts a job
  seqshard job list --stack Seqshard
  seqshard doctor --stack Seqshard --size 4M

It keeps the code that it was started with. To end it: npm run sandbox:stop`);
}

if (process.argv[2] === 'stop') stop(await runningSandbox());
else suggest((await runningSandbox()) ?? (await start()));
// LocalStack is this process's child, and would keep it waiting.
process.exit();
