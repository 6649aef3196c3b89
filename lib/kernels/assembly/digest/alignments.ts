import { ARRAY, BamRecord, DOUBLE, FLOAT, isIntegerType, loadInteger, tagEnd } from '../alignments/bam-record';
import { NO_QUALITY } from '../alignments/bam-fields';
import { TEXT_PER_BYTE, writeTag } from '../alignments/sam-text';
import { Bytes } from '../base/bytes';
import { addField, addTo, finish, hashBytes, mix } from './hash';

const MD: u16 = 0x444d;
const NM: u16 = 0x4d4e;
const text = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));

/** By its name, since another file may number the contigs otherwise. See `packedNames`. */
function hashContig(names: usize, id: i32): u64 {
  return id < 0 ? 0 : hashBytes(0, names + load<u32>(names + 4 * id), names + load<u32>(names + 4 * id, 4));
}

/** @inline */
function holdsFloats(tag: usize): bool {
  const type = load<u8>(tag, 2);
  return type == FLOAT || type == DOUBLE || (type == ARRAY && load<u8>(tag, 3) == FLOAT);
}

/** An integer by its value, whatever its size, and floats by the six digits that SAM has. */
function hashTag(tag: usize, end: usize): u64 {
  const type = load<u8>(tag, 2);
  if (isIntegerType(type)) return finish(mix(mix(1, load<u16>(tag)), loadInteger(tag + 3, type)));
  if (!holdsFloats(tag)) return finish(hashBytes(0, tag, end));
  const at = text.reserve(TEXT_PER_BYTE * (end - tag) + 64);
  return finish(hashBytes(0, at, writeTag(at, tag, end, true)));
}

/** The order of tags does not count. MD and NM are left out of the digest, since readers of CRAM add them. */
export function digestAlignments(at: usize, end: usize, contigs: usize, hashes: usize): void {
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    const longCigar = record.longCigarTag;
    const cigar = longCigar ? longCigar + 8 : record.cigar;
    const cigarEnd = longCigar ? cigar + 4 * load<u32>(longCigar, 4) : record.seq;
    const count = usize(record.lSeq);
    const pairs = record.seq + (count >> 1);
    const mate = mix(mix(hashContig(contigs, record.nextRefId), record.matePosition), record.templateLength);
    const hasQualities = count > 0 && load<u8>(record.qual) != NO_QUALITY;

    let hash = addField(hashes, 0, 0, hashBytes(0, record.name, record.cigar - usize(load<u8>(record.cigar - 1) == 0)));
    hash = addField(hashes, 1, hash, record.flag | (u32(record.mapq) << 16));
    hash = addField(hashes, 2, hash, mix(hashContig(contigs, record.refId), record.position));
    hash = addField(hashes, 3, hash, hashBytes(0, cigar, cigarEnd));
    hash = addField(hashes, 4, hash, mate);
    hash = addField(hashes, 5, hash, mix(hashBytes(count, record.seq, pairs), count & 1 ? load<u8>(pairs) >> 4 : 0));
    hash = addField(hashes, 6, hash, hasQualities ? hashBytes(0, record.qual, record.qual + count) : 0);

    let tags: u64 = 0;
    let derived: u64 = 0;
    let floats: u64 = 0;
    for (let next = record.tags; next < record.end;) {
      const tag = next;
      next = tagEnd(record, tag, record.end);
      if (load<u16>(tag) == MD || load<u16>(tag) == NM) derived += hashTag(tag, next);
      else if (tag != longCigar) tags += hashTag(tag, next);
      if (holdsFloats(tag)) floats += hashBytes(0, tag, next);
    }
    addTo(hashes, finish(addField(hashes, 7, hash, tags)));
    addField(hashes, 8, 0, derived);
    addField(hashes, 9, 0, floats);
  }
}
