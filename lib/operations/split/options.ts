import * as v from 'valibot';
import { folder, type OptionTable, wholeNumber } from '../../base/options.js';
import { writeOptions } from '../../formats/options.js';
import { besideOptions } from '../../stages/quality/options.js';
import { writingOptions } from '../../stages/write/options.js';

/** Reduce publishes the files one by one, within one Lambda's time. */
const MOST_CHUNKS = 1000;

export const splitOptions = {
  chunks: {
    flags: '--chunks <n>',
    description: 'how many files, or pairs of files, to write',
    takes: 'number',
    schema: wholeNumber(1, MOST_CHUNKS),
  },
  output: {
    flags: '-o, --output <folder>',
    description: 'a folder or an s3:// prefix for NAME.part001.fastq.gz and so on',
    file: { use: 'written', isFolder: true, lastFile: () => /^part0+1(_R1)?\./ },
    schema: folder,
  },
  format: { ...writingOptions.format, description: "that of the chunks; by default the input's" },
  ...writeOptions,
  // Chunks are read once and then removed, so their time counts for more than their size.
  level: {
    ...writeOptions.level,
    description: 'of BGZF: from 1 (fastest) to 9 (smallest), or 0 to store',
    schema: v.optional(writeOptions.level.schema, 1),
  },
  ...besideOptions,
} satisfies OptionTable;
