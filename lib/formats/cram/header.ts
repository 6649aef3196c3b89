import { memoize } from '../../base/memo.js';
import { readable } from '../../base/text.js';
import { headerLines } from '../../kinds/alignments/header-text.js';
import { packedNames } from '../../kinds/alignments/header.js';
import type { ReferenceIndex } from '../fasta/reference-index.js';
import { Reference } from '../fasta/reference.js';
import type { Version } from './version.js';

/** What plan hands to the tasks, as JSON. One character of the text stands for one byte. */
export interface SavedHeader {
  version: Version;
  text: string;
  reference?: ReferenceIndex;
}

export interface CramHeader {
  version: Version;
  contigs: { name: string; length: number; md5?: string }[];
  /** CRAM stores a read's group as a number. `tags` holds the RG tag of each. */
  readGroups: { tags: Buffer; count: number };
  reference?: Reference;
}

export function contigsOf(text: Buffer): CramHeader['contigs'] {
  return headerLines(text, 'SQ').map(({ SN, LN, M5 }) => ({
    name: readable(SN!),
    length: Number(LN),
    md5: M5?.toLowerCase(),
  }));
}

export function groupIdsOf(text: Buffer): string[] {
  return headerLines(text, 'RG').map(({ ID = '' }) => ID);
}

export const loadHeader = memoize((saved: Buffer): CramHeader => {
  const header = JSON.parse(saved.toString()) as SavedHeader;
  const text = Buffer.from(header.text, 'latin1');
  // htslib gives no number to a line that repeats an ID.
  const tags = [...new Set(groupIdsOf(text))].map((id) => Buffer.from(`RGZ${id}\0`, 'latin1'));
  return {
    version: header.version,
    contigs: contigsOf(text),
    readGroups: { tags: packedNames(tags), count: tags.length },
    reference: header.reference && new Reference(header.reference),
  };
});
