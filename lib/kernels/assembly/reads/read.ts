import { Bytes } from '../base/bytes';
import { SPACE, TAB } from '../base/text';

/**
 * How reads, pairs and sequences are spelled in memory: a batch is an array of these, which point at
 * the text where it lies. A pair is two in a row. A long sequence is many, one for each chunk, and
 * only its first chunk adds to the batch's count. So walk a batch from its start to its end.
 */
@unmanaged
export class Read {
  /** How many bases of the sequence come before this chunk. */
  offset: i64;
  /** The name, and from the first blank on the description. Without `@` or `>`. */
  title: usize;
  titleLength: usize;
  /** The bases, without line ends. */
  seq: usize;
  length: usize;
  /** As text, one for each base. 0 if there are none. */
  qual: usize;
  /** Whether another chunk of the sequence follows. It repeats as many bases as the reader was asked to overlap. */
  continues: bool;
  /** The record as it stands in the file, if that is text. */
  text: usize;
  textEnd: usize;

  /**
   * Appends a whole read to an array. It is valid until the next is appended.
   * @inline
   */
  static add(reads: Bytes, title: usize, titleLength: usize, seq: usize, length: usize, qual: usize): Read {
    const read = changetype<Read>(reads.reserve(READ_SIZE));
    reads.end += READ_SIZE;
    read.offset = 0;
    read.title = title;
    read.titleLength = titleLength;
    read.seq = seq;
    read.length = length;
    read.qual = qual;
    read.continues = false;
    read.text = read.textEnd = 0;
    return read;
  }

  /** @inline */
  get nameLength(): usize {
    let length = this.titleLength;
    for (let i: usize = 0; i < length; i += 16) {
      const bytes = v128.load(this.title + i);
      const blanks = i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(SPACE)), i8x16.eq(bytes, i8x16.splat(TAB))));
      if (blanks) length = min<usize>(length, i + ctz(blanks));
    }
    return length;
  }
}

export const READ_SIZE: usize = offsetof<Read>();

/**
 * Whether a byte ends a name.
 * @inline
 */
export function isBlank(byte: u8): bool {
  return byte == SPACE || byte == TAB;
}
