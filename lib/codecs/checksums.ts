// A gzip member or a bzip2 stream ends in a checksum of all that it holds, which no single split sees.
// So decoders sum up stretches, and whoever has all the stretches of a stream joins and checks them.
import { comparePositions, type Position, positionText } from './position.js';
import { damaged } from './raw-reader.js';

export interface Stretch {
  sum: number;
  /** In what the codec sums: plain bytes, or blocks. */
  length: number;
  /** Set where the stretch ends a stream: what the file says of that stream, and where. */
  trailer?: { sum: number; length?: number; at: number };
}

export interface Checksum {
  /** What a stream is called in messages. */
  noun: string;
  /** The sum of two stretches, back to back. */
  join(first: Stretch, second: Stretch): number;
}

/** Comes before a file's first stretch, to show that a stream starts there. */
export const STREAM_START: Stretch = { sum: 0, length: 0, trailer: { sum: 0, at: 0 } };

/** Checks the whole streams among consecutive stretches. Returns the rest: the first stream's end, and the last one's start. */
export function foldStretches(stretches: readonly Stretch[], checksum: Checksum, url: string): Stretch[] {
  const folded: Stretch[] = [];
  for (const next of stretches) {
    const open = folded.at(-1)?.trailer ? undefined : folded.pop();
    const joined = open ? { ...next, sum: checksum.join(open, next), length: open.length + next.length } : next;
    const { sum, length, trailer } = joined;
    if (!trailer || folded.length === 0) folded.push(joined);
    else if (sum !== trailer.sum || (trailer.length !== undefined && trailer.length !== length % 2 ** 32)) {
      const cause = sum === trailer.sum ? 'is not of the size that it states' : 'fails its CRC checksum';
      throw damaged(url, `the ${checksum.noun} that ends`, cause, trailer.at);
    }
  }
  return folded;
}

/**
 * A decoder's stretches, cut wherever another decoder can start. Neighbouring splits decode some of the same
 * bytes, so each answers only for those cuts that lie between its seams.
 */
export class Sums {
  private readonly cuts = new Map<string, { upTo: Position; stretches: Stretch[] }>();

  constructor(
    private readonly checksum: Checksum | undefined,
    private readonly url: string,
  ) {}

  /** Takes what lies between the cut before and this one. */
  add(upTo: Position, stretches: Stretch[]): void {
    this.cuts.set(positionText(upTo), { upTo, stretches });
  }

  between(start: Position, end: Position): Stretch[] | undefined {
    const stretches = [...this.cuts.values()]
      .filter(({ upTo }) => comparePositions(start, upTo) < 0 && comparePositions(upTo, end) <= 0)
      .flatMap((cut) => cut.stretches);
    return this.checksum && foldStretches(stretches, this.checksum, this.url);
  }
}
