// The lengths of Huffman codewords, for the deflate and zstd encoders.

const MOST_SYMBOLS = 288;
const SYMBOL_BITS = 9;

/** For each symbol that occurs, its count above its value: in the order of the symbols, and in rising order. */
const KEYS = memory.data(4 * MOST_SYMBOLS + 64, 16);
const SORTED = memory.data(4 * MOST_SYMBOLS, 4);
/** The nodes of the tree, leaves first: their weights, and later their depths. */
const NODES = memory.data(8 * MOST_SYMBOLS, 4);
const PARENTS = memory.data(8 * MOST_SYMBOLS, 4);

/** @inline */
function sumOfLanes(lanes: v128): i32 {
  const firstTwo = i32x4.extract_lane(lanes, 0) + i32x4.extract_lane(lanes, 1);
  return firstTwo + i32x4.extract_lane(lanes, 2) + i32x4.extract_lane(lanes, 3);
}

/** Returns how many symbols occur. */
function sortByCount(counts: usize, symbols: i32): i32 {
  let leaves = 0;
  for (let symbol = 0; symbol < symbols; symbol++) {
    const count = load<i32>(counts + 4 * symbol);
    store<i32>(KEYS + 4 * leaves, (count << SYMBOL_BITS) | symbol);
    leaves += i32(count != 0);
  }
  // A key's rank is how many keys are less. Counting those takes no branch, and so is quicker than an insertion sort.
  const end = KEYS + 4 * leaves;
  for (let i = 0; i < 64; i += 16) v128.store(end + i, i32x4.splat(i32.MAX_VALUE));
  for (let at = KEYS; at < end; at += 4) {
    const key = v128.load32_splat(at);
    let less = i32x4.splat(0);
    for (let other = KEYS; other < end; other += 64) {
      const first = i32x4.add(i32x4.gt_s(key, v128.load(other)), i32x4.gt_s(key, v128.load(other, 16)));
      const second = i32x4.add(i32x4.gt_s(key, v128.load(other, 32)), i32x4.gt_s(key, v128.load(other, 48)));
      less = i32x4.sub(less, i32x4.add(first, second));
    }
    store<i32>(SORTED + 4 * sumOfLanes(less), load<i32>(at));
  }
  return leaves;
}

/** Huffman's tree, with no count taken as lower than `floor`. Returns its depth. */
function growTree(leaves: i32, floor: i32): i32 {
  const root = 2 * leaves - 2;
  for (let i = 0; i < leaves; i++) store<i32>(NODES + 4 * i, max(floor, load<i32>(SORTED + 4 * i) >> SYMBOL_BITS));
  // Leaves and inner nodes both come in rising order, so the lightest is at the front of one of them.
  for (let node = leaves, leaf = 0, inner = leaves; node <= root; node++) {
    let weight = 0;
    for (let side = 0; side < 2; side++) {
      const takesLeaf = leaf < leaves && (inner == node || load<i32>(NODES + 4 * leaf) <= load<i32>(NODES + 4 * inner));
      const child = takesLeaf ? leaf++ : inner++;
      store<i32>(PARENTS + 4 * child, node);
      weight += load<i32>(NODES + 4 * child);
    }
    store<i32>(NODES + 4 * node, weight);
  }
  store<i32>(NODES + 4 * root, 0);
  for (let node = root - 1; node >= 0; node--)
    store<i32>(NODES + 4 * node, load<i32>(NODES + 4 * load<i32>(PARENTS + 4 * node)) + 1);
  return load<i32>(NODES);
}

/**
 * Writes a byte of length for each of `symbols` 32-bit counts, at least two of which are not 0. No length passes
 * `limit`, since rare symbols are taken as ever more frequent until the tree fits. Returns the longest.
 */
export function assignLengths(lengths: usize, counts: usize, symbols: i32, limit: i32): i32 {
  const leaves = sortByCount(counts, symbols);
  let total = 0;
  for (let i = 0; i < leaves; i++) total += load<i32>(SORTED + 4 * i) >> SYMBOL_BITS;
  let longest = limit + 1;
  for (let floor = max(1, total >> (limit + 1)); longest > limit; floor *= 2) longest = growTree(leaves, floor);
  memory.fill(lengths, 0, symbols);
  for (let i = 0; i < leaves; i++)
    store<u8>(lengths + (load<i32>(SORTED + 4 * i) & ((1 << SYMBOL_BITS) - 1)), load<i32>(NODES + 4 * i));
  return longest;
}

/** How many bits the counted symbols take in a code of these lengths. */
export function codedBits(lengths: usize, counts: usize, symbols: i32): i32 {
  let bits = 0;
  for (let symbol = 0; symbol < symbols; symbol++) bits += load<i32>(counts + 4 * symbol) * load<u8>(lengths + symbol);
  return bits;
}
