import type { sortOptions } from '../stages/write/options.js';
import type { WriteResult } from '../stages/write/write.js';
import { convert } from './convert.js';
import type { Operation } from './operation.js';
import type { JobWith } from './options.js';

export const sort: Operation<JobWith<typeof sortOptions>, WriteResult> = {
  plan: (job, rounds) => convert.plan({ ...job, sort: true }, rounds),
};
