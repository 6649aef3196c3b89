import * as v from 'valibot';
import { location, oneOf, type OptionTable, trueOrFalse, wholeNumber } from '../../base/options.js';
import { FIGURES } from '../../kinds/variants/frequency-fields.js';
import { fileOutput } from '../../stages/write/options.js';

export const freqOptions = {
  output: {
    ...fileOutput,
    schema: v.optional(location, '-'),
  },
  format: {
    flags: '--format <name>',
    description: "csv, tsv or parquet; by default the output's extension, or else csv",
    schema: v.optional(oneOf(['csv', 'tsv', 'parquet'])),
  },
  source: {
    flags: '--source <source>',
    description:
      "info takes INFO's AF, AC and AN; genotypes counts the calls (default: info, unless samples are chosen)",
    schema: v.optional(oneOf(['info', 'genotypes'])),
  },
  groups: {
    flags: '--groups <file>',
    description: 'a sample and its populations on each line; each population gets rows',
    file: { use: 'read' },
    schema: v.optional(location),
  },
  figures: {
    flags: '--figures <list>',
    description: `add columns: ${FIGURES.join(', ')}`,
    takes: 'list',
    schema: v.optional(v.array(oneOf(FIGURES), 'must be a list')),
  },
  missingToRef: {
    flags: '--missing-to-ref',
    description: 'of a table: a sample without a record at a site has two reference alleles there',
    onlyFor: 'counting the calls of an Iceberg table',
    schema: v.optional(trueOrFalse),
  },
  chr: {
    flags: '--chr <contig>',
    description: 'only this contig',
    schema: v.optional(v.pipe(v.string("must be a contig's name"), v.nonEmpty("must be a contig's name"))),
  },
  from: { flags: '--from <pos>', description: 'the first POS', takes: 'number', schema: v.optional(wholeNumber(0)) },
  to: { flags: '--to <pos>', description: 'the last POS', takes: 'number', schema: v.optional(wholeNumber(0)) },
} satisfies OptionTable;
