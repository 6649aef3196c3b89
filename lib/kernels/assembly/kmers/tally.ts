/** A key and how often it came. In a hash table, a count of 0 marks a free slot. */
@unmanaged
export class Tally {
  key: u64;
  count: u64;

  /** @inline */
  static at(address: usize): Tally {
    return changetype<Tally>(address);
  }
}

export const TALLY_SIZE: usize = 16;
