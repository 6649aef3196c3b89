import { pMapIterable } from 'p-map';
import { SeqshardError, shownName } from '../../base/errors.js';
import type { MergeHeaders, NamedHeader } from '../../kinds/header-lines.js';
import { headersOf } from '../../kinds/index.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { InputFile } from '../records.js';
import type { Rounds } from '../rounds.js';

const takeIfAllEqual: MergeHeaders = async (headers) => {
  let first: NamedHeader | undefined;
  for await (const { file, header } of headers) {
    first ??= { file, header };
    if (header.equals(first.header)) continue;
    const message = `its header differs from that of ${shownName(first.file)}, so their records cannot go under one header.`;
    throw new SeqshardError('bad-input', message, { file });
  }
  return first!.header;
};

/** One header for the records of all the inputs, as a work file. */
export async function commonHeader(inputs: readonly InputFile[], rounds: Rounds, keepsOrder = false): Promise<Piece> {
  const { kind, header } = inputs[0]!;
  if (inputs.length === 1) return header;
  return rounds.once('header', async () => {
    const merge = (await headersOf(kind)).merge ?? takeIfAllEqual;
    const named = async ({ object, header }: InputFile): Promise<NamedHeader> => ({
      file: object.url,
      header: await readPiece(header),
    });
    return rounds.keep(
      await merge(pMapIterable(inputs, named, { concurrency: 16 }), {
        keepsOrder,
        warn: (message) => rounds.warn(message),
      }),
    );
  });
}
