// The stage that puts records in the order that a job asks for.
import manifest from '../../../package.json' with { type: 'json' };
import { SeqshardError } from '../../base/errors.js';
import { headersOf, kinds } from '../../kinds/index.js';
import type { Order } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { type Arrangement, asksForOrder } from './options.js';
import { sorted } from './sort.js';

function checkKind({ kind, inputs: [first] }: Records, order: Order): void {
  const file = first?.printedOn ? undefined : first?.object.url;
  if (!kinds[kind].orders?.[order]) throw new SeqshardError('usage', `${kind} cannot be sorted by ${order}.`, { file });
}

/** The header says in what order the records come, and what made them so. */
async function withNewHeader(rounds: Rounds, records: Records, order: Order, command: string): Promise<Records> {
  const { sortedBy, withProgram } = await headersOf(records.kind);
  if (!sortedBy) return records;
  const header = await rounds.once('header', async () => {
    const claiming = sortedBy(await readPiece(records.header), order);
    return rounds.keep(
      withProgram?.(claiming, { name: manifest.name, version: manifest.version, command }) ?? claiming,
    );
  });
  const inputs = records.inputs.map((input) => ({ ...input, header, ownHeader: input.ownHeader ?? input.header }));
  return { ...records, header, inputs };
}

/** The same records, sorted if the options ask for that. They can be scanned any number of times. */
export async function arranged(outer: Rounds, records: Records, options: Arrangement): Promise<Records> {
  if (!asksForOrder(options)) return records;
  const rounds = outer.scope('arrange');
  const { sortBy: order = 'position' } = options;
  checkKind(records, order);
  rounds.obey(['sort', 'sortBy']);
  return withNewHeader(rounds, await sorted(rounds, records, order), order, `seqshard sort --sort-by ${order}`);
}
