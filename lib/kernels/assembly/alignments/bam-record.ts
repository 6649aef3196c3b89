import { find, refuse } from '../base/bytes';

export const UNMAPPED = 0x4;
/** The length field and the fields of fixed size. */
export const FIXED_SIZE: usize = 36;

/**
 * SAM and Parquet hold positions that BAM cannot. In memory only, such a record has this for `nextPos`,
 * and its position, mate's position and template length lie before its tags, in 64 bits each.
 */
export const WIDE = i32.MIN_VALUE;
export const WIDE_SIZE: usize = 24;

const SOFT_CLIP: u32 = 4;
// One bit for each CIGAR operation, in the order MIDNSHP=X.
export const CONSUMES_QUERY = 0b110010011;
export const CONSUMES_REFERENCE = 0b110001101;

// Tag types.
export const CHARACTER: u8 = 65; // A
export const ARRAY: u8 = 66; // B
export const HEX: u8 = 72; // H
export const STRING: u8 = 90; // Z
export const DOUBLE: u8 = 100; // d
export const FLOAT: u8 = 102; // f
export const INTEGER: u8 = 105; // i

/** The two letters of the read group's tag, as `findTag` takes them. */
export const RG: u16 = 0x4752;

/** The start of the tag that holds a CIGAR too long for its field, with the array's type in lower case. */
const CG_ARRAY: u32 = 0x69424743; // CGBi

/** A BAM record where it lies, from its length field on. The names are the specification's. */
@unmanaged
export class BamRecord {
  blockSize: i32;
  refId: i32;
  pos: i32;
  lReadName: u8;
  mapq: u8;
  bin: u16;
  nCigarOp: u16;
  flag: u16;
  lSeq: i32;
  nextRefId: i32;
  nextPos: i32;
  tlen: i32;

  /** @inline */
  get address(): usize {
    return changetype<usize>(this);
  }

  /** @inline */
  get name(): usize {
    return this.address + FIXED_SIZE;
  }

  /** @inline */
  get cigar(): usize {
    return this.name + this.lReadName;
  }

  /** @inline */
  get seq(): usize {
    return this.cigar + 4 * usize(this.nCigarOp);
  }

  /** @inline */
  get qual(): usize {
    return this.seq + ((this.lSeq + 1) >>> 1);
  }

  /** @inline */
  get tags(): usize {
    return this.qual + this.lSeq + (this.isWide ? WIDE_SIZE : 0);
  }

  /**
   * Whether its name is `*`.
   * @inline
   */
  get isNameless(): bool {
    return load<u16>(this.name) == 42;
  }

  /** @inline */
  get isWide(): bool {
    return this.nextPos == WIDE;
  }

  /** @inline */
  get position(): i64 {
    return this.isWide ? load<i64>(this.qual + this.lSeq) : this.pos;
  }

  /** @inline */
  get matePosition(): i64 {
    return this.isWide ? load<i64>(this.qual + this.lSeq, 8) : this.nextPos;
  }

  /** @inline */
  get templateLength(): i64 {
    return this.isWide ? load<i64>(this.qual + this.lSeq, 16) : this.tlen;
  }

  /** @inline */
  get end(): usize {
    return this.address + 4 + this.blockSize;
  }

  /**
   * The least `blockSize` that holds the name, the CIGAR, the bases and the qualities.
   * @inline
   */
  get impliedSize(): i64 {
    return 32 + i64(this.lReadName) + 4 * i64(this.nCigarOp) + (i64(this.lSeq) + 1) / 2 + i64(this.lSeq);
  }

  /**
   * The CG tag, if the CIGAR field only stands in for it. Else 0.
   * @inline
   */
  get longCigarTag(): usize {
    const standsIn = this.nCigarOp > 0 && load<u32>(this.cigar) == ((u32(this.lSeq) << 4) | SOFT_CLIP);
    return standsIn && this.refId >= 0 && this.pos >= 0 ? findLongCigar(this) : 0;
  }

  /**
   * The 1-based position of the last base, given the real CIGAR. A read without a span covers one base.
   * @inline
   */
  lastPosition(cigar: usize, cigarEnd: usize): i64 {
    const span = this.flag & UNMAPPED ? 0 : cigarLength(cigar, cigarEnd, CONSUMES_REFERENCE);
    return this.position + max<i64>(span, 1);
  }
}

/**
 * The summed length of the operations that `consumes` names.
 * @inline
 */
export function cigarLength(cigar: usize, end: usize, consumes: i32): i64 {
  let length: i64 = 0;
  for (; cigar < end; cigar += 4) {
    const operation = load<u32>(cigar);
    length += (operation >> 4) * (u32(consumes >> (operation & 15)) & 1);
  }
  return length;
}

/** By type letter: the size of a value, and whether it is an integer (cCsSiI) and signed (csi). */
const TYPES = memory.data(256);
const IS_INTEGER: u8 = 0x10;
const IS_SIGNED: u8 = 0x20;
store<u8>(TYPES + CHARACTER, 1);
store<u8>(TYPES + FLOAT, 4);
store<u8>(TYPES + DOUBLE, 8);
for (let i = 0; i < 3; i++) {
  const signed = 'csi'.charCodeAt(i);
  store<u8>(TYPES + signed, (1 << u8(i)) | IS_INTEGER | IS_SIGNED);
  store<u8>(TYPES + signed - 32, (1 << u8(i)) | IS_INTEGER);
}

/**
 * The size of one value of a type, or 0 if it has no fixed size.
 * @inline
 */
export function sizeOfType(type: u8): usize {
  return load<u8>(type, TYPES) & 15;
}

/** @inline */
export function isIntegerType(type: u8): bool {
  return (load<u8>(type, TYPES) & IS_INTEGER) != 0;
}

/** @inline */
export function loadInteger(at: usize, type: u8): i64 {
  const unused = i64(64 - 8 * sizeOfType(type));
  const raised = load<i64>(at) << unused;
  return select<i64>(raised >> unused, raised >>> unused, load<u8>(type, TYPES) & IS_SIGNED);
}

/**
 * Where the tag at `tag` ends. Refuses one that is malformed or passes the record's end.
 * @inline
 */
export function tagEnd(record: BamRecord, tag: usize, end: usize): usize {
  const type = load<u8>(tag, 2);
  let size = u64(sizeOfType(type));
  if (!size) {
    const itemType = load<u8>(tag, 3);
    if (type == STRING || type == HEX) size = find(tag + 3, end, 0) - tag - 2;
    else if (type == ARRAY && (isIntegerType(itemType) || itemType == FLOAT)) {
      size = 5 + u64(load<u32>(tag, 4)) * sizeOfType(itemType);
    } else refuse(record.address, 'has a tag of an unknown type');
  }
  if (u64(tag) + 3 + size > u64(end)) refuse(record.address, 'has a tag that runs past its end');
  return tag + 3 + usize(size);
}

/** The first tag whose two letters are `name`, or 0. */
export function findTag(record: BamRecord, name: u16): usize {
  const end = record.end;
  for (let tag = record.tags; tag < end; tag = tagEnd(record, tag, end)) if (load<u16>(tag) == name) return tag;
  return 0;
}

function findLongCigar(record: BamRecord): usize {
  const end = record.end;
  for (let tag = record.tags; tag < end;) {
    const next = tagEnd(record, tag, end);
    if ((load<u32>(tag) | 0x20000000) == CG_ARRAY && load<u32>(tag, 4) >= u32(record.nCigarOp)) return tag;
    tag = next;
  }
  return 0;
}
