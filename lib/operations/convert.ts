import { read } from '../stages/read/read.js';
import type { viewOptions, writingOptions } from '../stages/write/options.js';
import { destinationOf, readsOnce, write, type WriteResult } from '../stages/write/write.js';
import type { Operation } from './operation.js';
import type { JobWith } from './options.js';

export const convert: Operation<JobWith<typeof writingOptions>, WriteResult> = {
  async plan(job, rounds) {
    const destination = destinationOf(job);
    return write(rounds, await read(rounds, { ...job, onePass: readsOnce(destination) }), destination);
  },
};

/** The same, where the output is stdout unless it is named. */
export const view: Operation<JobWith<typeof viewOptions>, WriteResult> = convert;
