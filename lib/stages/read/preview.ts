import type { Preview } from '../../formats/format.js';
import type { ReadOptions } from '../../formats/options.js';
import type { InputFile } from '../records.js';
import { NO_PREVIEW } from '../write/writing.js';
import { sample } from './open-split.js';

/** Shows a writer the first records of a file, and no size. That is enough for it to choose a table's columns. */
export function previewOfStart(input: InputFile, options: ReadOptions): Preview {
  return { ...NO_PREVIEW, sample: sample.bind(undefined, { inputs: [input], options }) };
}
