import * as v from 'valibot';
import { location, type OptionTable } from '../../base/options.js';
import { writingOptions } from '../../stages/write/options.js';

const NO_MODULE = "must be a module's path, or on a stack its name";

const NO_PARAMS = 'must be NAME=VALUE, or in a job an object';
const namedValues = v.pipe(
  v.array(v.pipe(v.string(), v.regex(/^[^=]+=/, NO_PARAMS))),
  v.transform((pairs): Record<string, unknown> => Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/s, 2)))),
);

export const runOptions = {
  module: {
    flags: '--module <file>',
    description: 'your TypeScript or JavaScript; on a stack, its name there',
    schema: v.pipe(v.string(NO_MODULE), v.nonEmpty(NO_MODULE)),
  },
  params: {
    flags: '--param <name=value>',
    description: 'a text that the module gets among its params; repeatable',
    takes: 'repeated',
    schema: v.optional(
      v.union(
        [
          namedValues,
          v.pipe(
            v.record(v.string(), v.unknown()),
            // A list with a bad pair passes for a record too, with its indexes as keys.
            v.check((given) => !('0' in given), NO_PARAMS),
          ),
        ],
        NO_PARAMS,
      ),
    ),
  },
  ...writingOptions,
  output: { ...writingOptions.output, schema: v.optional(location) },
} satisfies OptionTable;
