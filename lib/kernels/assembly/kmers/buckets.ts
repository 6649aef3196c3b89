// From sequences to buckets of k-mers. A k-mer is a number with two bits to a letter, the first letter
// highest, so that numbers sort as the letters do. Its leading bits are its bucket, and the rest its suffix.
import { Bytes } from '../base/bytes';
import { prefetch } from '../base/prefetch';
import { Read, READ_SIZE } from '../reads/read';
import { NEWLINE } from '../base/text';

const NOT_A_BASE: u8 = 4;
const CODES = memory.data(256);
memory.fill(CODES, NOT_A_BASE, 256);
for (let code = 0; code < 4; code++) {
  store<u8>(CODES + 'ACGT'.charCodeAt(code), code);
  store<u8>(CODES + 'acgt'.charCodeAt(code), code);
}
// RNA's U counts as T.
store<u8>(CODES + 'U'.charCodeAt(0), 3);
store<u8>(CODES + 'u'.charCodeAt(0), 3);

/** Appends the bases of some reads, a line for each. */
export function appendSequences(at: usize, end: usize, text: usize): void {
  for (; at < end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    changetype<Bytes>(text).append(read.seq, read.length);
    changetype<Bytes>(text).push<u8>(NEWLINE);
  }
}

/** Lists the k-mers of a text at `out`, and returns their end. Any byte but ACGTU ends a stretch. */
function listKmers(at: usize, end: usize, k: i32, canonical: bool, out: usize): usize {
  const mask = u64.MAX_VALUE >> u64(64 - 2 * k);
  const firstLetter = u64(2 * k - 2);
  const neverLeast: u64 = canonical ? 0 : u64.MAX_VALUE;
  let forward: u64 = 0;
  let reverse: u64 = 0;
  for (let firstWhole = at + k - 1; at < end; at++) {
    const code = u64(load<u8>(load<u8>(at), CODES));
    if (code == NOT_A_BASE) {
      firstWhole = at + k;
      continue;
    }
    forward = ((forward << 2) | code) & mask;
    reverse = (reverse >> 2) | ((code ^ 3) << firstLetter);
    if (at < firstWhole) continue;
    const other = reverse | neverLeast;
    // A branch would be mispredicted half of the time.
    store<u64>(out, other ^ ((forward ^ other) & (0 - u64(forward < other))));
    out += 8;
  }
  return out;
}

/**
 * A bucket is a chain of blocks from one pool, so any skew fits, and the blocks being filled lie
 * on few pages. Bucket n starts at block n, and a block ends with the address of the next.
 */
const BLOCK_SIZE: usize = 512;
const LINK = BLOCK_SIZE - 4;
/** Listing a few k-mers and then storing them is much faster than one loop that does both. */
const LISTED: usize = 2048;
const LIST = memory.data(8 * LISTED, 8);

@unmanaged
class Pool {
  k: i32;
  canonical: bool;
  suffixBits: i32;
  width: usize;
  /** The suffixes' share of a full block. Each is stored as eight bytes, which must not reach the link. */
  payload: usize;
  /** For each bucket, where its next suffix goes and how many full blocks it has. */
  cursors: usize;
  fullBlocks: usize;
  blocks: usize;
  free: usize;
  /** Beyond it there is room for one more list. */
  limit: usize;
}

/** Makes `room` an empty pool that takes about `size` bytes of suffixes, and returns its address. */
export function emptyKmerPool(room: usize, size: usize, k: i32, canonical: bool, suffixBits: i32, width: usize): usize {
  const buckets: usize = 1 << (2 * k - suffixBits);
  const spare = (LISTED + 2) * BLOCK_SIZE;
  const start = changetype<Bytes>(room).reserve(offsetof<Pool>() + buckets * (8 + BLOCK_SIZE) + size + spare);
  const pool = changetype<Pool>(start);
  pool.k = k;
  pool.canonical = canonical;
  pool.suffixBits = suffixBits;
  pool.width = width;
  pool.payload = LINK - 8 - ((LINK - 8) % width);
  pool.cursors = start + offsetof<Pool>();
  pool.fullBlocks = pool.cursors + 4 * buckets;
  pool.blocks = (pool.fullBlocks + 4 * buckets + BLOCK_SIZE) & ~(BLOCK_SIZE - 1);
  pool.free = pool.blocks + buckets * BLOCK_SIZE;
  pool.limit = pool.free + size;
  for (let i: usize = 0; i < buckets; i++) store<usize>(pool.cursors + 4 * i, pool.blocks + i * BLOCK_SIZE);
  memory.fill(pool.fullBlocks, 0, 4 * buckets);
  return start;
}

function storeKmers(pool: Pool, at: usize, end: usize): void {
  const suffixBits = u64(pool.suffixBits);
  const width = pool.width;
  const payload = pool.payload;
  const cursors = pool.cursors;
  for (; at < end; at += 8) {
    const kmer = load<u64>(at);
    const bucket = 4 * usize(kmer >> suffixBits);
    let to = load<usize>(cursors + bucket);
    prefetch(to);
    store<u64>(to, kmer);
    to += width;
    if ((to & (BLOCK_SIZE - 1)) == payload) {
      store<usize>(to - payload, pool.free, LINK);
      store<u32>(pool.fullBlocks + bucket, load<u32>(pool.fullBlocks + bucket) + 1);
      to = pool.free;
      pool.free += BLOCK_SIZE;
    }
    store<usize>(cursors + bucket, to);
  }
}

/** Adds the k-mers of a text. Returns where to go on once the pool is emptied, or `end` if it took all. */
export function poolKmers(address: usize, at: usize, end: usize): usize {
  const pool = changetype<Pool>(address);
  for (; at < end && pool.free < pool.limit; at += LISTED) {
    storeKmers(pool, LIST, listKmers(at, min(end, at + LISTED + pool.k - 1), pool.k, pool.canonical, LIST));
  }
  return min(at, end);
}

export function kmerBucketSize(address: usize, bucket: usize): usize {
  const pool = changetype<Pool>(address);
  const inLastBlock = load<usize>(pool.cursors + 4 * bucket) & (BLOCK_SIZE - 1);
  return load<u32>(pool.fullBlocks + 4 * bucket) * pool.payload + inLastBlock;
}

export function copyKmerBucket(address: usize, bucket: usize, out: usize): void {
  const pool = changetype<Pool>(address);
  let left = kmerBucketSize(address, bucket);
  let block = pool.blocks + bucket * BLOCK_SIZE;
  for (; left > pool.payload; left -= pool.payload, block = load<usize>(block, LINK)) {
    prefetch(load<usize>(block, LINK) + LINK);
    changetype<Bytes>(out).append(block, pool.payload);
  }
  changetype<Bytes>(out).append(block, left);
}
