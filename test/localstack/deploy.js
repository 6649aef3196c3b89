// The global set-up of the stack tests: one LocalStack, with the example app deployed by the CDK CLI.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { ROOT, SEALED } from '../support/environment.js';
import { startLocalStack } from '../support/servers.js';

const ALLOWED = 'cat,minimap2,freebayes,samtools,printenv';

export default async function deploy(project) {
  const running = process.env.LOCALSTACK_ENDPOINT;
  const server = running ? { endpoint: running, stop() {} } : await startLocalStack();
  const folder = mkdtempSync(path.join(tmpdir(), 'seqshard-cdk-'));
  const name = `Seqshard${Date.now()}`;
  const env = {
    ...process.env,
    ...SEALED,
    CDK_HOME: folder,
    AWS_ENDPOINT_URL: server.endpoint,
    AWS_ENDPOINT_URL_S3: server.endpoint,
    CDK_S3_FORCE_PATH_STYLE: 'true',
  };
  const cdk = (...args) =>
    promisify(execFile)(
      'npx',
      ['cdk', ...args, '-c', `stack=${name}`, '-c', `allow=${ALLOWED}`, '--output', `${folder}/out`],
      {
        cwd: ROOT,
        env,
      },
    );

  try {
    await cdk('bootstrap');
    await cdk(
      'deploy',
      '--require-approval',
      'never',
      '--method',
      'direct',
      '--outputs-file',
      `${folder}/outputs.json`,
    );
    const outputs = Object.entries(JSON.parse(readFileSync(`${folder}/outputs.json`))[name]);
    const output = (key) => outputs.find(([id]) => id.includes(key))[1];
    project.provide('stack', {
      name,
      endpoint: server.endpoint,
      bucket: output('SeqshardBucket'),
      stateMachine: output('StateMachine'),
    });
  } catch (error) {
    await server.stop();
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return server.stop;
}
