// Holding what a module exports against what it may.
import { latin1Of } from '../../base/text.js';
import { headersOf } from '../../kinds/index.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import type { UserModule } from './module.js';

/** Refuses a module that is neither of the two sorts. */
export function isMap({ exports, misuse }: UserModule): boolean {
  const names = (['map', 'merge', 'filter', 'transform'] as const).filter((name) => exports[name] !== undefined);
  const odd = names.find((name) => typeof exports[name] !== 'function');
  if (odd) throw misuse(`exports a ${odd} that is no function`);
  if (!/^(map,merge|filter|transform|filter,transform)$/.test(names.join()))
    throw misuse(`must export map and merge, or else filter or transform. It has ${names.join(', ') || 'none'}`);
  const { overlap = 0, map } = exports;
  if (!Number.isSafeInteger(overlap) || overlap < 0) throw misuse('exports an overlap that is no whole number');
  if (overlap > 0 && !map) throw misuse('exports an overlap, which applies only to a map');
  return map !== undefined;
}

/** The header of the records that a module passes on, with the lines that it declares. */
export async function headerAfter({ exports, misuse }: UserModule, records: Records, rounds: Rounds): Promise<Piece> {
  const { headerLines: lines = [] } = exports;
  if (!Array.isArray(lines) || !lines.every((line) => typeof line === 'string' && !/[\r\n\0]/.test(line)))
    throw misuse('must export headerLines as a list of texts, each of one line');
  if (lines.length === 0) return records.header;
  return rounds.once('declared', async () => {
    const { declare } = await headersOf(records.kind);
    if (!declare) throw misuse(`exports headerLines, but ${records.kind} have no header`);
    const odd = lines.find((line) => !declare.form.test(line));
    if (odd !== undefined) throw misuse(`exports the header line ${JSON.stringify(odd)}, but ${declare.rule}`);
    const bytes = lines.map(latin1Of);
    return rounds.keep(declare.add(await readPiece(records.header), bytes));
  });
}

/** The fields of the records on which the order depends that their header claims. */
export async function orderingFieldsOf({ kind, header }: Records, rounds: Rounds): Promise<string[]> {
  const { orderingFields } = await headersOf(kind);
  return orderingFields ? rounds.once('ordering', async () => orderingFields(await readPiece(header))) : [];
}
