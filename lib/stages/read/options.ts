import * as v from 'valibot';
import { location, type OptionTable, size, type Values } from '../../base/options.js';
import { readOptions } from '../../formats/options.js';
import type { TableName } from '../../iceberg/names.js';
import type { Pinned } from '../../storage/store.js';
import type { Dataset } from '../dataset/manifest.js';
import { catalogOptions } from '../table/options.js';
import { READERS, selectionOptions } from './selection/options.js';

/** What every operation takes about its inputs. */
export const readingOptions = {
  ...selectionOptions,
  splitSize: {
    flags: '--split-size <size>',
    description: 'such as 64M or 230k; by default it follows the input and the engine',
    onlyFor: READERS,
    schema: v.optional(size),
  },
  taskTime: {
    flags: '--task-time <seconds>',
    description: 'a task hands on the rest of its split after this long',
    onlyFor: READERS,
    takes: 'number',
    schema: v.optional(v.pipe(v.number('must be a number of seconds'), v.minValue(0, 'must not be negative'))),
  },
  gzipIndex: {
    flags: '--gzip-index <file>',
    description: 'save where plain gzip can be split, or reuse that if it matches the input',
    file: { use: 'kept', isOfInputs: true },
    onlyFor: 'plain gzip',
    schema: v.optional(location),
  },
  ...catalogOptions,
  ...readOptions,
} satisfies OptionTable;

/** What a job says of its inputs. */
export type ReadingJob = Values<typeof readingOptions> & {
  inputs: string[];
  /** Set by plan, where the inputs are the files of one dataset. */
  dataset?: Dataset;
  /** Set by plan: the folders of all the datasets whose files are among the inputs. */
  folders?: string[];
  /** Set by plan, where the input is an Iceberg table. */
  inputTable?: TableName;
  /** Set by a chain, where the input is a work file: what its first step read, and the options of the steps since. */
  madeFrom?: { objects: Pinned[]; folders?: string[]; recipe: object[] };
};
