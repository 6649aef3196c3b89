// The places at which a gzip file can be entered, each with the 32 KiB of plain bytes before it.
import { crc32 } from 'node:zlib';
import pMap, { pMapIterable } from 'p-map';
import { SeqshardError } from '../../base/errors.js';
import { KIB } from '../../base/sizes.js';
import type { Arena } from '../../kernels/arena.js';
import { kernels, memory } from '../../kernels/index.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { Source } from '../../storage/read-ahead.js';
import type { Checkpoints } from '../position.js';
import { HISTORY } from './inflater.js';

/** A history and its CRC, which starts from the file's fingerprint. */
export const STORED_HISTORY = HISTORY + 4;
const SAMPLES = 16;
const SAMPLE_SIZE = 4 * KIB;

/** A CRC of samples from a file's start to its end, which holds the CRC of the last member. A copy has the same. */
export async function fingerprintOf(source: Source): Promise<number> {
  const step = Math.max(0, source.object.size - SAMPLE_SIZE) / (SAMPLES - 1);
  const starts = Array.from({ length: SAMPLES }, (_, i) => Math.round(i * step));
  return crc32(Buffer.concat(await pMap(starts, (start) => source.read(start, start + SAMPLE_SIZE))));
}

function nth({ url, start }: Piece, index: number, size: number): Piece {
  return { url, start: start + index * size, end: start + (index + 1) * size };
}

export async function readHistory({ histories, fingerprint }: Checkpoints, index: number): Promise<Buffer> {
  const stored = await readPiece(nth(histories, index, STORED_HISTORY));
  const history = stored.subarray(0, HISTORY);
  if (crc32(history, fingerprint) === stored.readUInt32LE(HISTORY)) return history;
  throw new SeqshardError('bad-input', 'this gzip index is damaged. Delete it.', { file: histories.url });
}

/**
 * Yields the stored histories of a whole file. Each of `walks` holds the marked histories of one walk. Their marks
 * refer to the history at its start, which is the last of the walk before: that is why this runs in order.
 */
export async function* resolveHistories(walks: Piece[], fingerprint: number, arena: Arena): AsyncGenerator<Buffer> {
  const all = walks.flatMap((walk) => {
    const length = (walk.end - walk.start) / (2 * HISTORY);
    return Array.from({ length }, (_, i) => ({ piece: nth(walk, i, 2 * HISTORY), isLast: i === length - 1 }));
  });
  const fetched = pMapIterable(all, async ({ piece, isLast }) => ({ text: await readPiece(piece), isLast }), {
    concurrency: 32,
  });
  const [known, marked] = [arena.bytes().appendZeros(2 * HISTORY), arena.bytes()];
  const resolved = known.start + HISTORY;
  for await (const { text, isLast } of fetched) {
    kernels.resolveHistory(marked.clear().append(text).start, known.start, resolved);
    const stored = Buffer.concat([memory().subarray(resolved, known.end)], STORED_HISTORY);
    stored.writeUInt32LE(crc32(stored.subarray(0, HISTORY), fingerprint), HISTORY);
    if (isLast) memory().copyWithin(known.start, resolved, known.end);
    yield stored;
  }
}
