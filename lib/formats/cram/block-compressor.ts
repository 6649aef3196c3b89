// Chooses how each series is compressed, by trying every way on a sample of it.
import { KIB } from '../../base/sizes.js';
import { appendGzip } from '../../codecs/deflate.js';
import type { Bytes } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { block } from './container-writer.js';
import { ContentType, Method } from './container.js';

const SAMPLE_SIZE = 128 * KIB;
const BLOCKS_PER_TRIAL = 32;

interface Way {
  method: number;
  /** A slower way must be smaller by this factor. */
  handicap: number;
  append(start: number, end: number, out: Bytes, level?: number): void;
}

const RAW: Way = { method: Method.raw, handicap: 1, append: (start, end, out) => out.appendRange(start, end) };
const WAYS: Way[] = [
  RAW,
  { method: Method.rans, handicap: 1, append: (start, end, out) => kernels.compressRans(start, end, 0, out.handle) },
  {
    method: Method.rans,
    handicap: 1.005,
    append: (start, end, out) => kernels.compressRans(start, end, 1, out.handle),
  },
  { method: Method.gzip, handicap: 1.02, append: appendGzip },
];

/** Returns a function that makes a block of a series' values. `room` is for its own use. */
export function blockCompressor(room: Bytes, level?: number): (id: number, values: Bytes) => Buffer {
  const chosen = new Map<number, { way: Way; uses: number; sampled: number }>();
  function bestFor({ start }: Bytes, sampled: number): Way {
    const sizes = WAYS.map(
      (way) => (way.append(start, start + sampled, room.clear(), level), room.length * way.handicap),
    );
    return WAYS[sizes.indexOf(Math.min(...sizes))]!;
  }
  return (id, values) => {
    const sampled = Math.min(values.length, SAMPLE_SIZE);
    let choice = chosen.get(id);
    // What suits a few bytes says little about many.
    if (!choice || ++choice.uses === BLOCKS_PER_TRIAL || sampled > 4 * choice.sampled)
      chosen.set(id, (choice = { way: level === 0 ? RAW : bestFor(values, sampled), uses: 0, sampled }));
    choice.way.append(values.start, values.end, room.clear(), level);
    const [{ method }, stored] = room.length < values.length ? [choice.way, room] : [RAW, values];
    return block(ContentType.external, id, stored.view(), method, values.length);
  };
}
