// Finite State Entropy, as RFC 8878 section 4.1 has it, and the bit writer that it shares with Huffman coding.

const MOST_SYMBOLS = 64;
const MOST_STATES = 512;

/** Writes bits from the low end up. The hot loops keep the same three values in locals. */
@unmanaged
export class BitWriter {
  bits: u64;
  held: i32;
  out: usize;

  begin(out: usize): void {
    this.bits = this.held = 0;
    this.out = out;
  }

  write(value: u64, count: i32): void {
    const bits = this.bits | ((value & ((u64(1) << count) - 1)) << this.held);
    const held = this.held + count;
    store<u64>(this.out, bits);
    this.out += held >> 3;
    this.bits = bits >> (held & ~7);
    this.held = held & 7;
  }

  /** Pads to a byte, and returns the end. */
  finish(): usize {
    this.write(0, -this.held & 7);
    return this.out;
  }

  /** Ends a stream that is read backwards: a set bit marks where it stops. */
  close(): usize {
    this.write(1, 1);
    return this.finish();
  }
}

export const writer = changetype<BitWriter>(memory.data(offsetof<BitWriter>(), 8));

const SHARES = memory.data(4 * MOST_SYMBOLS, 4);
const CURSORS = memory.data(4 * MOST_SYMBOLS, 4);
const SPREAD = memory.data(MOST_STATES);

const COUNTS: usize = 8;
const RULES: usize = COUNTS + 4 * MOST_SYMBOLS;
const STATES: usize = RULES + 8 * MOST_SYMBOLS;
export const FSE_SIZE = i32(STATES) + 2 * MOST_STATES;

/** An encoding table, in `FSE_SIZE` bytes. A state is a number from `1 << log` to twice that. */
@unmanaged
export class Fse {
  log: i32;
  /** The highest symbol that occurs. */
  last: i32;

  /** @inline */
  get address(): usize {
    return changetype<usize>(this);
  }

  clear(): void {
    memory.fill(this.address + COUNTS, 0, 4 * MOST_SYMBOLS);
  }

  /** @inline */
  count(symbol: i32): void {
    store<i32>(this.address + 4 * symbol, load<i32>(this.address + 4 * symbol, COUNTS) + 1, COUNTS);
  }

  /**
   * How many low bits of `state` are written before `symbol`.
   * @inline
   */
  bitsFor(state: i32, symbol: i32): i32 {
    return (state + load<i32>(this.address + 8 * symbol, RULES)) >> 16;
  }

  /** @inline */
  next(state: i32, symbol: i32, bits: i32): i32 {
    return load<u16>(this.address + 2 * ((state >> bits) + load<i32>(this.address + 8 * symbol, RULES + 4)), STATES);
  }

  /** The symbol's lowest state. Leaving it takes the most bits, by which a reader of weights finds their end. */
  first(symbol: i32): i32 {
    const rule = load<i32>(this.address + 8 * symbol, RULES);
    const bits = (rule + 0x8000) >> 16;
    return this.next((bits << 16) - rule, symbol, bits);
  }

  /** Builds the table for the counted symbols. A lone symbol gets a log of 0, and takes no bits. */
  build(total: i32, highestLog: i32): void {
    let distinct = 0;
    for (let symbol = 0; symbol < MOST_SYMBOLS; symbol++) {
      if (!load<i32>(this.address + 4 * symbol, COUNTS)) continue;
      distinct++;
      this.last = symbol;
    }
    this.log = distinct == 1 ? 0 : min(highestLog, max(max(5, 30 - clz(total)), 33 - clz(distinct)));
    this.share(total);
    this.fill();
  }

  /** Writes each symbol's share of the states. Call it right after `build`. */
  describe(out: usize): usize {
    writer.begin(out);
    writer.write(this.log - 5, 4);
    for (let symbol = 0, left = (1 << this.log) + 1; left > 1;) {
      const share = load<i32>(SHARES + 4 * symbol++);
      // Values take the bits that `left` needs, and the lowest of them one bit less.
      const bits = 32 - clz(left);
      const short = (1 << bits) - 1 - left;
      const value = share + 1;
      writer.write(value >= 1 << (bits - 1) ? value + short : value, bits - i32(value < short));
      left -= share;
      if (share > 0) continue;
      let zeros = 0;
      for (; load<i32>(SHARES + 4 * symbol) == 0; symbol++) zeros++;
      for (; zeros >= 0; zeros -= 3) writer.write(min(zeros, 3), 2);
    }
    return writer.finish();
  }

  /** Scales the counts to add up to the number of states. The largest shares absorb the rounding. */
  private share(total: i32): void {
    let left = 1 << this.log;
    for (let symbol = 0; symbol <= this.last; symbol++) {
      const count = load<i32>(this.address + 4 * symbol, COUNTS);
      const share = count ? max(1, ((count << this.log) + (total >> 1)) / total) : 0;
      store<i32>(SHARES + 4 * symbol, share);
      left -= share;
    }
    while (left != 0) {
      let largest = SHARES;
      for (let at = SHARES; at <= SHARES + 4 * this.last; at += 4) if (load<i32>(at) > load<i32>(largest)) largest = at;
      const change = max(left, -max(1, load<i32>(largest) >> 3));
      store<i32>(largest, load<i32>(largest) + change);
      left -= change;
    }
  }

  private fill(): void {
    const size = 1 << this.log;
    for (let symbol = 0, place = 0, first = 0; symbol <= this.last; symbol++) {
      const share = load<i32>(SHARES + 4 * symbol);
      for (let i = 0; i < share; i++) {
        store<u8>(SPREAD + place, symbol);
        place = (place + (size >> 1) + (size >> 3) + 3) & (size - 1);
      }
      // States from `share << bits` up write this many bits, and those below write one less.
      const bits = this.log - (31 - clz(max(1, share - 1)));
      store<i32>(this.address + 8 * symbol, (bits << 16) - (share << bits), RULES);
      store<i32>(this.address + 8 * symbol, first - share, RULES + 4);
      store<i32>(CURSORS + 4 * symbol, first);
      first += share;
    }
    for (let place = 0; place < size; place++) {
      const cursor = CURSORS + 4 * i32(load<u8>(SPREAD + place));
      store<u16>(this.address + 2 * load<i32>(cursor), size + place, STATES);
      store<i32>(cursor, load<i32>(cursor) + 1);
    }
  }
}
