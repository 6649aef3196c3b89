// The global set-up of the stack tests: one LocalStack, with the example app deployed by the CDK CLI.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { ROOT, SEALED } from '../support/environment.js';
import { startLocalStack } from '../support/servers.js';
import { gatherTools } from './tools.js';

const CDK = path.join(ROOT, 'node_modules/aws-cdk/bin/cdk');
/** These reach the Lambdas only through the construct's `tools`. */
const TOOLS = ['minimap2', 'freebayes', 'samtools'];

/** Also for `npm run sandbox`. */
export async function deployExample(name) {
  const running = process.env.LOCALSTACK_ENDPOINT;
  const server = running ? { endpoint: running, stop() {} } : await startLocalStack();
  const folder = mkdtempSync(path.join(tmpdir(), 'seqshard-cdk-'));
  const context = {
    stack: name,
    allow: ['cat', 'printenv', 'sleep', ...TOOLS].join(','),
    reference: 'genome/ref.fa',
    tools: `${folder}/tools`,
    architecture: process.arch === 'x64' ? 'x86_64' : 'arm64',
  };
  const settings = Object.entries(context).flatMap((setting) => ['-c', setting.join('=')]);
  const env = {
    ...process.env,
    ...SEALED,
    CDK_HOME: folder,
    AWS_ENDPOINT_URL: server.endpoint,
    AWS_ENDPOINT_URL_S3: server.endpoint,
    CDK_S3_FORCE_PATH_STYLE: 'true',
  };
  const cdk = (cwd, ...args) => promisify(execFile)(process.execPath, [CDK, ...args, '--no-notices'], { cwd, env });

  try {
    gatherTools(context.tools, TOOLS);
    // Where it finds a cdk.json, bootstrap synthesizes the app too.
    await cdk(folder, 'bootstrap', `aws://000000000000/${SEALED.AWS_REGION}`);
    const files = ['--output', `${folder}/out`, '--outputs-file', `${folder}/outputs.json`];
    await cdk(ROOT, 'deploy', '--require-approval', 'never', '--method', 'direct', ...files, ...settings);
    const outputs = Object.entries(JSON.parse(readFileSync(`${folder}/outputs.json`))[name]);
    const output = (key) => outputs.find(([id]) => id.includes(key))[1];
    const stack = {
      name,
      endpoint: server.endpoint,
      lambdaLog: server.log && path.join(path.dirname(server.log), 'lambdas.jsonl'),
      bucket: output('SeqshardBucket'),
      stateMachine: output('StateMachine'),
    };
    return { server, stack };
  } catch (error) {
    await server.stop();
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export default async function deploy(project) {
  const { server, stack } = await deployExample(`Seqshard${Date.now()}`);
  project.provide('stack', stack);
  return server.stop;
}
