import type { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { READ_SIZE } from '../reads/read.js';

/** The columns that it looks at. */
export const READ_COLUMNS = ['qname', 'flag', 'seq', 'qual'];

/**
 * Returns a function from alignments to the reads that `samtools fastq` would give. What it returns lasts as long as
 * the batch. It takes only records whose flag has `wanted` under `mask`.
 */
export function readsOfAlignments(
  arena: Arena,
  warn: (message: string, count: number) => void,
  [mask, wanted] = [0, 0],
): (batch: Batch) => Batch {
  const [text, reads] = [arena.bytes(), arena.bytes()];
  return ({ start, end }) => {
    withNotices(warn, () => kernels.bamToReads(start, end, mask, wanted, text.handle, reads.clear().handle));
    return { start: reads.start, end: reads.end, count: reads.length / READ_SIZE };
  };
}
