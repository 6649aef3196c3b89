import { inject } from 'vitest';
import { seqshard } from '../support/run.js';
import { bucketAt } from '../support/s3.js';

export const stack = inject('stack');
export const bucket = bucketAt(stack.endpoint, stack.bucket);

export const executionOf = (id) => `${stack.stateMachine.replace(':stateMachine:', ':execution:')}:${id}`;

/** Runs the command on the deployed stack. */
export function onStack([operation, ...args], name = stack.name) {
  return seqshard([...operation.split(' '), '--stack', name, ...args], { env: { AWS_ENDPOINT_URL: stack.endpoint } });
}
