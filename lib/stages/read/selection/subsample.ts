// The reads that `samtools view --subsample` keeps. It goes by a hash of the name, so mates stay together.

const HASH_BITS = 24;

/** The first number of the GNU C library's `rand` after `srand(seed)`, through which samtools puts its seed. */
function firstRandom(seed: number): number {
  const state = [seed];
  for (let i = 1; i < 31; i++) state[i] = (16807 * state[i - 1]!) % (2 ** 31 - 1);
  for (let i = 31; i <= 344; i++) state[i] = i < 34 ? state[i - 31]! : (state[i - 31]! + state[i - 3]!) >>> 0;
  return state[344]! >>> 1;
}

/** Thomas Wang's hash of 32 bits. */
function mixed(key: number): number {
  key += ~(key << 15);
  key ^= key >>> 10;
  key += key << 3;
  key ^= key >>> 6;
  key += ~(key << 11);
  return key ^ (key >>> 16);
}

/** A test of whether the reads of a name are kept. */
export function subsampler(fraction: number, seed: number): (name: string) => boolean {
  const salt = seed && firstRandom(seed);
  return (name) => {
    let hash = 0;
    for (let i = 0; i < name.length; i++) hash = (31 * hash + name.charCodeAt(i)) | 0;
    return (mixed(hash ^ salt) & (2 ** HASH_BITS - 1)) < fraction * 2 ** HASH_BITS;
  };
}
