import * as v from 'valibot';
import { type OptionTable, size } from '../../base/options.js';

export const removeOptions = {
  sources: {
    flags: '--source <source>',
    description: 'a source to remove, as `table info --json` names it; may be repeated. --samples removes samples',
    takes: 'repeated',
    schema: v.optional(v.pipe(v.array(v.string(), 'must be a list of sources'), v.nonEmpty('must name a source'))),
  },
} satisfies OptionTable;

export const compactOptions = {
  fileSize: {
    flags: '--file-size <size>',
    description: 'how much of the old files goes into each new one',
    schema: v.optional(size, '256M'),
  },
} satisfies OptionTable;

const NO_HOURS = 'must be a number of hours';

export const expireOptions = {
  olderThan: {
    flags: '--older-than <hours>',
    description: 'keep the snapshots that were current in the last so many hours, for queries that are under way',
    takes: 'number',
    schema: v.optional(v.pipe(v.number(NO_HOURS), v.finite(NO_HOURS), v.minValue(0, NO_HOURS)), 0),
  },
} satisfies OptionTable;
