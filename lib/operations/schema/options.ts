import * as v from 'valibot';
import { type OptionTable, trueOrFalse } from '../../base/options.js';
import { writeOptions } from '../../formats/options.js';

const NOT_A_FOLDER = 'must be a folder on S3, such as s3://lake/variants/';

export const schemaOptions = {
  athena: {
    flags: '--athena',
    description: 'print a CREATE EXTERNAL TABLE statement',
    schema: v.optional(trueOrFalse, false),
  },
  location: {
    flags: '--location <url>',
    description: "the Athena table's folder on S3, which also names it; by default that of the input",
    schema: v.optional(v.pipe(v.string(NOT_A_FOLDER), v.regex(/^s3:\/\/[^/\p{Cc}]\P{Cc}*$/u, NOT_A_FOLDER))),
  },
  sampleOrder: {
    flags: '--sample-order',
    description: "of variants: print SQL for a view of each sample's place in the nested layout's lists",
    schema: v.optional(trueOrFalse),
  },
  columns: writeOptions.columns,
  splitInfo: writeOptions.splitInfo,
  tags: writeOptions.tags,
  layout: writeOptions.layout,
} satisfies OptionTable;
