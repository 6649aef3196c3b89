import * as v from 'valibot';
import { location, type OptionTable, trueOrFalse } from '../../base/options.js';
import { fileOutput } from '../../stages/write/options.js';

export const indexingOptions = {
  output: {
    ...fileOutput,
    description: 'where the index goes; by default beside the input',
    schema: v.optional(location),
  },
  csi: {
    flags: '--csi',
    description: 'write a .csi even where a .bai or .tbi would do',
    onlyFor: 'BAM, BCF, and SAM, VCF, BED or GFF in BGZF',
    schema: v.optional(trueOrFalse),
  },
} satisfies OptionTable;
