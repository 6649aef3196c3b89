// The join round. Reduce downloads what is too small to copy, so many small parts are first joined in map.
import { MIB } from '../../base/sizes.js';
import { storeFor } from '../../storage/index.js';
import { type Piece, sizeOf, totalSize } from '../../storage/pieces.js';
import type { Output } from '../outputs.js';
import type { Rounds, Step } from '../rounds.js';

const MOST_DOWNLOADED = 128 * MIB;
const MOST_DOWNLOADS = 200;
/** Leaves room under S3's 10,000 parts for the pieces that take several. */
const MOST_PIECES = 4000;
const GROUP_SIZE = 64 * MIB;
const PIECES_PER_GROUP = 200;

export const joinStep: Step<null, Piece[], Piece> = {
  name: 'join',
  async run(task, _shared, pieces) {
    const joined = task.part('joined');
    for (const piece of pieces) await joined.copy(piece);
    return joined.cut();
  },
};

/** Groups the pieces for one join round, or returns undefined if reduce can take them as they are. */
export function groupsToJoin(pieces: readonly Piece[], smallestCopy: number): Piece[][] | undefined {
  const small = pieces.filter((piece) => sizeOf(piece) < smallestCopy);
  // A small piece between large ones is topped up from the next, which may then be too small itself.
  const downloaded = Math.min(totalSize(pieces), small.length * 2 * smallestCopy);
  if (pieces.length <= MOST_PIECES && small.length <= MOST_DOWNLOADS && downloaded <= MOST_DOWNLOADED) return undefined;

  const groupSize = Math.max(GROUP_SIZE, (2 * totalSize(pieces)) / MOST_PIECES);
  const groups: Piece[][] = [];
  let size = Infinity;
  for (const piece of pieces) {
    if (size >= groupSize || groups.at(-1)!.length === PIECES_PER_GROUP) {
      groups.push([]);
      size = 0;
    }
    groups.at(-1)!.push(piece);
    size += sizeOf(piece);
  }
  return groups;
}

async function groupsOf({ url, body }: Output): Promise<Piece[][] | undefined> {
  const { smallestCopy } = await storeFor(url);
  const isCopied = smallestCopy && body[0] && (await storeFor(body[0].url)).smallestCopy;
  return isCopied ? groupsToJoin(body, smallestCopy) : undefined;
}

/** Runs join rounds, each for all the outputs, until reduce can publish them by copying. */
export async function joinSmallParts(outputs: Output[], rounds: Rounds): Promise<Output[]> {
  for (;;) {
    const groups = await Promise.all(outputs.map(groupsOf));
    const all = groups.flatMap((ofOutput) => ofOutput ?? []);
    if (all.length === 0) return outputs;
    const joined = await rounds.each(joinStep, null, all);
    outputs = outputs.map((output, i) =>
      groups[i] ? { ...output, body: joined.splice(0, groups[i].length) } : output,
    );
  }
}
