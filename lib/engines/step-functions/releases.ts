// A client and a stack may be of different releases.
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { RELEASE, releaseText } from '../../base/release.js';
import type { OperationName } from '../../operations/index.js';
import { type Job, optionsOf } from '../../pipeline/job.js';
import type { DeployedStack } from './stack.js';

export function mismatchOf(name: string, { release }: DeployedStack): string | undefined {
  if (release === RELEASE) return undefined;
  return `the stack ${name} runs ${releaseText(release)}, and this is ${releaseText(RELEASE)}. Deploy it with the same release.`;
}

function withoutDefaultsOf(step: object, operation: OperationName): object {
  const options = optionsOf(operation);
  const isDefault = (name: string, value: unknown): boolean => {
    const unset = options[name] && v.safeParse(options[name].schema, undefined);
    return unset?.success === true && isDeepStrictEqual(unset.output, value);
  };
  return Object.fromEntries(Object.entries(step).filter(([name, value]) => !isDefault(name, value)));
}

/** A stack refuses any option that it does not know, so it is sent only those that the user has chosen. */
export function withoutDefaults(job: Job): object {
  if (!job.steps) return withoutDefaultsOf(job, job.operation as OperationName);
  return { ...job, steps: job.steps.map((step) => withoutDefaultsOf(step, step.operation!)) };
}
