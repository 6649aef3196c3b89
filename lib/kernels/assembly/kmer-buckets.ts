// From sequences to buckets of k-mers. A k-mer is a number with two bits to a letter, the first letter
// highest, so that numbers sort as the letters do. Its leading bits are its bucket, and the rest its suffix.
import { Bytes } from './shared/bytes';
import { Read, READ_SIZE } from './shared/read';
import { NEWLINE } from './shared/text';

const NOT_A_BASE: u8 = 4;
const CODES = memory.data(256);
memory.fill(CODES, NOT_A_BASE, 256);
for (let code = 0; code < 4; code++) {
  store<u8>(CODES + 'ACGT'.charCodeAt(code), code);
  store<u8>(CODES + 'acgt'.charCodeAt(code), code);
}

/** Appends the bases of some reads, a line for each. */
export function appendSequences(at: usize, end: usize, text: usize): void {
  for (; at < end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    changetype<Bytes>(text).append(read.seq, read.length);
    changetype<Bytes>(text).push<u8>(NEWLINE);
  }
}

/**
 * Moves the cursor of each k-mer's bucket on by `width`, and with `stores` puts the k-mer's last bytes there.
 * @inline
 */
function visitKmers(
  at: usize,
  end: usize,
  k: i32,
  canonical: bool,
  suffixBits: i32,
  width: usize,
  cursors: usize,
  stores: bool,
): void {
  const mask = u64.MAX_VALUE >> u64(64 - 2 * k);
  const firstLetter = u64(2 * k - 2);
  const neverLeast: u64 = canonical ? 0 : u64.MAX_VALUE;
  let forward: u64 = 0;
  let reverse: u64 = 0;
  for (let firstWhole = at + k - 1; at < end; at++) {
    const code = u64(load<u8>(CODES + load<u8>(at)));
    if (code == NOT_A_BASE) {
      firstWhole = at + k;
      continue;
    }
    forward = ((forward << 2) | code) & mask;
    reverse = (reverse >> 2) | ((code ^ 3) << firstLetter);
    if (at < firstWhole) continue;
    const other = reverse | neverLeast;
    // A branch would be mispredicted half of the time.
    const kmer = other ^ ((forward ^ other) & (0 - u64(forward < other)));
    const cursor = cursors + 4 * usize(kmer >> u64(suffixBits));
    const to = load<usize>(cursor);
    if (stores) store<u64>(to, kmer);
    store<usize>(cursor, to + width);
  }
}

/** Adds to `sizes` what the k-mers of a text take in each bucket. Any byte but ACGT ends a stretch. */
export function measureKmerBuckets(
  at: usize,
  end: usize,
  k: i32,
  canonical: bool,
  suffixBits: i32,
  width: usize,
  sizes: usize,
): void {
  visitKmers(at, end, k, canonical, suffixBits, width, sizes, false);
}

/** `cursors` holds an address for each bucket, with room for its size and eight bytes more. */
export function fillKmerBuckets(
  at: usize,
  end: usize,
  k: i32,
  canonical: bool,
  suffixBits: i32,
  width: usize,
  cursors: usize,
): void {
  visitKmers(at, end, k, canonical, suffixBits, width, cursors, true);
}
