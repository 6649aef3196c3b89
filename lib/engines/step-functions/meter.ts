// What a Lambda measures of itself. It runs one call at a time, so its process's counts are that call's.
import { DEFAULT_LAMBDAS, type Lambdas, type Spent, TRANSITIONS } from '../../pipeline/cost/usage.js';
import { requestCounts } from '../../storage/s3/requests.js';
import { ENVIRONMENT } from './contract.js';

export function ownLambdas(): Lambdas {
  return {
    concurrency: Number(process.env[ENVIRONMENT.concurrency]),
    mebibytes: Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE ?? DEFAULT_LAMBDAS.mebibytes),
    architecture: process.arch === 'arm64' ? 'arm64' : 'x86_64',
  };
}

/** Returns a function that tells what the call has spent so far. A task and reduce then write that down, with one more PUT. */
export function startMeter(call: keyof typeof TRANSITIONS): () => Spent {
  const { get, put } = requestCounts;
  const started = performance.now();
  return () => ({
    gbSeconds: ((performance.now() - started) / 1000) * (ownLambdas().mebibytes / 1024),
    getRequests: requestCounts.get - get,
    putRequests: requestCounts.put - put + (call === 'plan' ? 0 : 1),
    transitions: TRANSITIONS[call],
  });
}
