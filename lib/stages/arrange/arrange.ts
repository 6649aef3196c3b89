// The stage that puts records in the order that a job asks for.
import manifest from '../../../package.json' with { type: 'json' };
import { SeqshardError } from '../../base/errors.js';
import { RELEASE } from '../../base/release.js';
import { headersOf, kinds } from '../../kinds/index.js';
import type { Order } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import { fileToBlame } from '../read/printed.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { type Arrangement, asksForMarks, asksForOrder } from './options.js';

const OPTICAL_DISTANCE = 100;

function checkKind({ kind, inputs }: Records, order: Order, marks: boolean): void {
  const file = fileToBlame(inputs);
  if (marks && kind !== 'alignments')
    throw new SeqshardError('usage', `only alignments can be marked as duplicates, and these are ${kind}.`, { file });
  if (!kinds[kind].orders?.[order]) throw new SeqshardError('usage', `${kind} cannot be sorted by ${order}.`, { file });
}

/** The header says in what order the records come, and what made them so. */
async function withNewHeader(rounds: Rounds, records: Records, order: Order, command: string): Promise<Records> {
  const { sortedBy, withProgram } = await headersOf(records.kind);
  if (!sortedBy) return records;
  const header = await rounds.once('header', async () => {
    const claiming = sortedBy(await readPiece(records.header), order);
    return rounds.keep(withProgram?.(claiming, { name: manifest.name, version: RELEASE, command }) ?? claiming);
  });
  const inputs = records.inputs.map((input) => ({ ...input, header, ownHeader: input.ownHeader ?? input.header }));
  return { ...records, header, inputs };
}

/** The same records, sorted and marked if the options ask for that. They can be scanned any number of times. */
export async function arranged(outer: Rounds, records: Records, options: Arrangement): Promise<Records> {
  if (!asksForOrder(options)) return records;
  const rounds = outer.scope('arrange');
  const { sortBy: order = 'position', duplicateMetrics: url, opticalDistance = OPTICAL_DISTANCE } = options;
  const marks = asksForMarks(options);
  checkKind(records, order, marks);
  rounds.obey(['sort', 'sortBy', 'markDuplicates', ...(url ? ['duplicateMetrics', 'opticalDistance'] : [])]);
  const metrics = url === undefined ? undefined : { url, opticalDistance };
  const done = marks
    ? await (await import('../duplicates/mark.js')).markDuplicates(rounds, records, { order, metrics })
    : await (await import('./sort.js')).sorted(rounds, records, order);
  return withNewHeader(rounds, done, order, `seqshard sort --sort-by ${order}${marks ? ' --mark-duplicates' : ''}`);
}
