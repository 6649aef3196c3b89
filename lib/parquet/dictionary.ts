import * as layouts from '#layouts';
import type { Bytes, Arena } from '../kernels/arena.js';
import { kernels } from '../kernels/index.js';

const SLOT_SIZE = layouts.Slot.size;
const FIRST_SLOT_BITS = 6;

/** The distinct values of one column chunk. */
export class Dictionary {
  entries = 0;
  /** The values in PLAIN encoding: the dictionary page. */
  readonly page: Bytes;
  private readonly slots: Bytes;
  private slotBits = FIRST_SLOT_BITS;

  constructor(
    private readonly width: number,
    arena: Arena,
  ) {
    this.page = arena.bytes();
    this.slots = arena.bytes();
    this.reset();
  }

  get heldBytes(): number {
    return this.page.length + this.slots.length;
  }

  reset(slotBits: number = FIRST_SLOT_BITS): void {
    this.entries = 0;
    this.slotBits = slotBits;
    this.page.clear();
    this.slots.clear().appendZeros(SLOT_SIZE << slotBits);
  }

  /** Puts the index of each value into `indexes`. Gives up, with false, past `mostEntries`. */
  encode(values: Bytes, indexes: Bytes, mostEntries: number, scratch: Bytes): boolean {
    while (!this.add(values, indexes, mostEntries)) {
      if (this.capacity >= mostEntries) return false;
      // Adding the known values to a larger table, in their order, gives them their old indexes.
      scratch.clear().appendRange(this.page.start, this.page.end);
      this.reset(this.slotBits + 2);
      this.add(scratch, indexes, Infinity);
    }
    return true;
  }

  private get capacity(): number {
    return 1 << (this.slotBits - 1);
  }

  private add(values: Bytes, indexes: Bytes, mostEntries: number): boolean {
    const entries = kernels.addToDictionary(
      this.page.handle,
      this.slots.start,
      this.slotBits,
      this.entries,
      Math.min(mostEntries, this.capacity),
      values.start,
      values.end,
      this.width,
      indexes.clear().handle,
    );
    if (entries >= 0) this.entries = entries;
    return entries >= 0;
  }
}
