import * as v from 'valibot';
import { folder, type OptionTable } from '../../base/options.js';
import { coverageOptions } from '../coverage/options.js';
import { formats } from '../../formats/index.js';
import type { Kind } from '../../kinds/kind.js';
import { formatByName } from '../write/writing.js';

/** A sample's reads, alignments and variants have one name, so its pages and their JSON also say which they are of. */
export function subjectOf(kind: Kind): string {
  return kind === 'pairs' ? 'reads' : kind;
}

function pageEnding(input = ''): RegExp {
  const subjects = formats[formatByName(input) ?? '']?.kinds.map(subjectOf) ?? ['[a-z]+'];
  return new RegExp(`^(${subjects.join('|')})\\.html$`);
}

export const qcOptions = {
  output: {
    flags: '-o, --output <folder>',
    description: 'a folder or an s3:// prefix for the pages, and the files that MultiQC reads',
    file: { use: 'written', isFolder: true, lastFile: pageEnding },
    schema: folder,
  },
  ...coverageOptions,
  window: { ...coverageOptions.window, description: 'also the distribution of the mean depths of such windows' },
  overlapsOnce: { ...coverageOptions.overlapsOnce, description: 'a report always counts so' },
} satisfies OptionTable;

/** What a job takes that writes records. */
export const besideOptions = {
  qc: {
    flags: '--qc <folder>',
    description: 'also write the quality report of the written records there',
    file: { use: 'written', isFolder: true, lastFile: pageEnding },
    onlyFor: 'an output of records',
    schema: v.optional(folder),
  },
  targets: { ...coverageOptions.targets, onlyFor: '--qc on sorted alignments' },
} satisfies OptionTable;
