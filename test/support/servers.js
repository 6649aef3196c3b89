// Starts the emulators on loopback. Each is ended through its own process id.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PYTHON, ROOT, SEALED } from './environment.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startServer(describe, healthPath) {
  const port = await freePort();
  const folder = mkdtempSync(path.join(tmpdir(), 'seqshard-server-'));
  const endpoint = `http://127.0.0.1:${port}`;
  const { command, env } = describe(port, folder);
  const log = path.join(folder, 'server.log');
  const output = openSync(log, 'w');
  const child = spawn(command[0], command.slice(1), {
    env: { ...SEALED, HOME: folder, TMPDIR: folder, ...env },
    stdio: ['ignore', output, output],
    detached: true,
  });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const stop = async () => {
    // The server leads its own process group, which holds its children too.
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
    await exited;
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };

  for (const deadline = Date.now() + 120_000; Date.now() < deadline && child.exitCode === null; await sleep(100)) {
    if ((await fetch(endpoint + healthPath).catch(() => undefined))?.ok) return { endpoint, log, stop, pid: child.pid };
  }
  const printed = readFileSync(log, 'utf8');
  await stop();
  throw new Error(`${command[0]} did not start:\n${printed}`);
}

export function startMinio() {
  const env = {
    MINIO_ROOT_USER: SEALED.AWS_ACCESS_KEY_ID,
    MINIO_ROOT_PASSWORD: SEALED.AWS_SECRET_ACCESS_KEY,
    MINIO_BROWSER: 'off',
  };
  return startServer(
    (port, folder) => ({
      command: ['minio', 'server', '--quiet', '--address', `127.0.0.1:${port}`, `${folder}/data`],
      env,
    }),
    '/minio/health/cluster',
  );
}

/** Apache's own REST catalog, whose tables lie in a folder. */
export function startRestCatalog(warehouse) {
  const tools = path.join(ROOT, '.tools/iceberg');
  const spark = `${tools}/lib/python3.13/site-packages/pyspark/jars`;
  const source = path.join(ROOT, 'test/iceberg/referees/RestCatalog.java');
  const java = ['java', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', `${tools}/rest/*:${spark}/*`, source];
  return startServer((port, folder) => ({ command: [...java, String(port), folder, warehouse] }), '/v1/config');
}

export function startLocalStack() {
  return startServer(
    (port, folder) => ({
      command: [PYTHON, '-m', 'localstack.runtime.main'],
      env: {
        GATEWAY_LISTEN: `127.0.0.1:${port}`,
        LOCALSTACK_HOST: `localhost:${port}`,
        AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
        FILESYSTEM_ROOT: folder,
        // These keep it from looking for Docker, serving DNS, reporting usage and downloading a certificate.
        OVERRIDE_IN_DOCKER: '0',
        DOCKER_BRIDGE_IP: '127.0.0.1',
        DOCKER_CMD: 'false',
        DNS_ADDRESS: '0',
        DISABLE_EVENTS: '1',
        SKIP_SSL_CERT_DOWNLOAD: '1',
        // Python finds the executor through the dist-info folder beside it.
        PYTHONPATH: path.join(ROOT, 'test/localstack'),
        // That of a new account. The executor enforces it.
        LAMBDA_LIMITS_CONCURRENT_EXECUTIONS: '10',
        // Every round waits for the gate, which AWS calls as soon as its queue has a message.
        LAMBDA_EVENT_SOURCE_MAPPING_POLL_INTERVAL_SEC: '0.01',
        LAMBDA_EVENT_SOURCE_MAPPING_MAX_BACKOFF_ON_EMPTY_POLL_SEC: '0.1',
        SQS_DISABLE_CLOUDWATCH_METRICS: '1',
        LS_LOG: 'error',
        LAMBDA_RUNTIME_EXECUTOR: 'node',
        LAMBDA_NODE: path.join(ROOT, '.tools/conda/bin/node'),
      },
    }),
    '/_localstack/health',
  );
}
