// Counting once the bases that both reads of a pair cover. The earlier read waits in a table until its mate comes.
import { Bytes } from '../base/bytes';
import { stepOf } from './steps';

const FEWEST_BUCKETS: usize = 1024;

/** A read of a proper pair. It is followed by the start and the end of each block that it covers, as 64-bit places. */
@unmanaged
export class Covering {
  /** A hash of its name and of both reads' starts, so its mate has the same. */
  key: u64;
  start: u64;
  mateStart: u64;
  /** With its blocks. */
  size: u32;
  /** The offset, plus one, of the next that waits in its bucket. */
  next: u32;

  /** @inline */
  get blocks(): usize {
    return changetype<usize>(this) + offsetof<Covering>();
  }

  /** @inline */
  get end(): usize {
    return changetype<usize>(this) + this.size;
  }
}

/** Takes back what both reads cover. */
function subtractShared(one: Covering, other: Covering, steps: Bytes): void {
  for (let a = one.blocks, b = other.blocks; a < one.end && b < other.end;) {
    const start = max(load<u64>(a), load<u64>(b));
    const end = min(load<u64>(a, 8), load<u64>(b, 8));
    if (start < end) {
      steps.push<u64>(stepOf(start, -1));
      steps.push<u64>(stepOf(end, 1));
    }
    if (load<u64>(a, 8) == end) a += 16;
    else b += 16;
  }
}

@unmanaged
export class Overlaps {
  steps: Bytes;
  /** The reads that wait, in their order. One whose mate has come has the key 0. */
  waiting: Bytes;
  buckets: Bytes;
  /** The reads whose mates may lie in another split. */
  loose: Bytes;
  /** How many have been added to the table since it was made. */
  added: u32;

  /** @inline */
  get isFull(): bool {
    return usize(this.added) * 4 >= this.buckets.length;
  }

  /** @inline */
  private bucketOf(key: u64): usize {
    return this.buckets.start + (usize(key >> 32) & (this.buckets.length - 4));
  }

  private link(read: Covering): void {
    const bucket = this.bucketOf(read.key);
    read.next = load<u32>(bucket);
    store<u32>(bucket, u32(changetype<usize>(read) - this.waiting.start) + 1);
    this.added++;
  }

  private findsMate(read: Covering): bool {
    for (let link = this.bucketOf(read.key); load<u32>(link);) {
      const mate = changetype<Covering>(this.waiting.start + load<u32>(link) - 1);
      if (mate.key == read.key && mate.start == read.mateStart && mate.mateStart == read.start) {
        subtractShared(mate, read, this.steps);
        store<u32>(link, mate.next);
        mate.key = 0;
        return true;
      }
      link = changetype<usize>(mate) + offsetof<Covering>('next');
    }
    return false;
  }

  /** Reads come in the order of their starts. `first` is the start of the split's first. */
  add(read: Covering, first: u64): void {
    if (this.isFull) this.dropBefore(read.start, first);
    if (read.mateStart <= read.start && this.findsMate(read)) return;
    if (read.mateStart >= read.start) {
      this.waiting.append(changetype<usize>(read), read.size);
      this.link(changetype<Covering>(this.waiting.end - read.size));
    } else if (read.mateStart <= first) this.loose.append(changetype<usize>(read), read.size);
  }

  /** Makes the table anew, of the reads whose mates may still come. */
  dropBefore(place: u64, first: u64): void {
    const waiting = this.waiting;
    let kept = waiting.start;
    let count: usize = 0;
    for (let at = waiting.start; at < waiting.end;) {
      const read = changetype<Covering>(at);
      const size = read.size;
      if (read.key && read.mateStart >= place) {
        memory.copy(kept, at, size);
        kept += size;
        count++;
      } else if (read.key && read.mateStart == first) this.loose.append(at, size);
      at += size;
    }
    waiting.end = kept;
    let size = 4 * FEWEST_BUCKETS;
    while (size < 8 * count) size *= 2;
    this.buckets.end = this.buckets.start;
    memory.fill(this.buckets.reserve(size), 0, size);
    this.buckets.end += size;
    this.added = 0;
    for (let at = waiting.start; at < kept; at = changetype<Covering>(at).end) this.link(changetype<Covering>(at));
  }
}

/** Ends a split, whose first and last reads start at those places. */
export function releaseWaiting(state: usize, first: f64, last: f64): void {
  const overlaps = changetype<Overlaps>(state);
  overlaps.dropBefore(u64(last), u64(first));
  overlaps.loose.append(overlaps.waiting.start, overlaps.waiting.length);
}

/** Pairs the loose reads of a split, which starts at `first`, with those of the splits before it. */
export function joinLoose(state: usize, at: usize, end: usize, first: f64): void {
  const overlaps = changetype<Overlaps>(state);
  for (; at < end; at = changetype<Covering>(at).end) {
    // They are not quite in order, so only the split's start says which reads wait in vain.
    if (overlaps.isFull) overlaps.dropBefore(u64(first), 0);
    overlaps.add(changetype<Covering>(at), 0);
  }
  overlaps.loose.end = overlaps.loose.start;
}
