import * as v from 'valibot';
import { location, type OptionTable } from '../../base/options.js';
import { writingOptions } from '../../stages/write/options.js';

const NO_MODULE = "must be a module's path, or on a stack its name";

export const runOptions = {
  module: {
    flags: '--module <file>',
    description: 'your TypeScript or JavaScript; on a stack, its name there',
    schema: v.pipe(v.string(NO_MODULE), v.nonEmpty(NO_MODULE)),
  },
  ...writingOptions,
  output: { ...writingOptions.output, schema: v.optional(location) },
} satisfies OptionTable;
