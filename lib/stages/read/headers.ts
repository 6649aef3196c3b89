import { pMapIterable } from 'p-map';
import { SeqshardError, shownName } from '../../base/errors.js';
import type { MergeHeaders, NamedHeader } from '../../kinds/header-union.js';
import { kinds } from '../../formats/index.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/store.js';
import type { Rounds } from '../rounds.js';
import type { Input } from './input.js';

const takeIfAllEqual: MergeHeaders = async (headers) => {
  let first: NamedHeader | undefined;
  for await (const { file, header } of headers) {
    if (header.equals((first ??= { file, header }).header)) continue;
    const message = `its header differs from that of ${shownName(first.file)}, so their records cannot go under one header.`;
    throw new SeqshardError('bad-input', message, { file });
  }
  return first!.header;
};

/** One header for the records of all the inputs, as a work file. Call it outside `once`. */
export async function commonHeader(inputs: readonly Input[], rounds: Rounds, keepsOrder = false): Promise<Piece> {
  const { kind, header } = inputs[0]!;
  if (inputs.length === 1) return header;
  return rounds.once('header', async () => {
    const merge = (await kinds[kind].mergeHeaders?.()) ?? takeIfAllEqual;
    const named = async ({ object, header }: Input): Promise<NamedHeader> => ({
      file: object.url,
      header: await readPiece(header),
    });
    return rounds.keep(await merge(pMapIterable(inputs, named, { concurrency: 16 }), { keepsOrder }));
  });
}
