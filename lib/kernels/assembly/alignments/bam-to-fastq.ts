// Alignments as the reads that they came from.
import { Read } from '../reads/read';
import { NOT_PRIMARY, NO_QUALITY, PAIRED, READ1, READ2, REVERSED } from './bam-fields';
import { BamRecord, tagEnd } from './bam-record';
import { Bytes, copy } from '../base/bytes';
import { Notice, notice } from '../base/notices';
import { TEXT_PER_BYTE, writeBases, writeQualities, writeTag } from './sam-text';
import { NEWLINE, TAB } from '../base/text';

/** What htslib writes for a missing quality. */
const STAND_IN_QUALITY: u8 = 66; // B

const scratch = changetype<Bytes>(memory.data(offsetof<Bytes>()));

/**
 * The vector that ends at `end`, backwards.
 * @inline
 */
function backwards(end: usize): v128 {
  return i8x16.swizzle(v128.load(end - 16), i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
}

/** The reverse complement. Read backwards bit by bit, a base's code is that of its complement. */
function writeOtherStrand(out: usize, packed: usize, count: usize): usize {
  const size = (count + 1) >> 1;
  const flipped = scratch.reserve(size);
  const complements = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  const nibble = i8x16.splat(15);
  for (let done: usize = 0; done < size; done += 16) {
    const pairs = backwards(packed + size - done);
    // With an odd count, each byte takes its first base from the byte after, so that the padding drops out.
    const high = v128.and(i16x8.shr_u(pairs, 4), nibble);
    const low = v128.and(count & 1 ? backwards(packed + size - done - 1) : pairs, nibble);
    const first = i8x16.swizzle(complements, count & 1 ? high : low);
    const second = i8x16.swizzle(complements, count & 1 ? low : high);
    v128.store(flipped + done, v128.or(i16x8.shl(first, 4), second));
  }
  return writeBases(out, flipped, count);
}

/** @inline */
function writeScores(out: usize, record: BamRecord, count: usize): usize {
  if (load<u8>(record.qual) == NO_QUALITY) {
    memory.fill(out, STAND_IN_QUALITY, count);
    notice(Notice.NoQualities);
  } else if (!(record.flag & REVERSED)) writeQualities(out, record.qual, count);
  else {
    for (let done: usize = 0; done < count; done += 16) {
      v128.store(out + done, i8x16.add(backwards(record.qual + count - done), i8x16.splat(33)));
    }
  }
  return out + count;
}

/** Writes the record's tags that `names` lists, two bytes to a name, in the record's order and each after a tab. */
function writeNamedTags(out: usize, record: BamRecord, names: Bytes): usize {
  for (let tag = record.tags; tag < record.end;) {
    const next = tagEnd(record, tag, record.end);
    let name = names.start;
    while (name < names.end && load<u16>(name) != load<u16>(tag)) name += 2;
    if (name < names.end) {
      store<u8>(out, TAB);
      out = writeTag(out + 1, tag, next, true);
    }
    tag = next;
  }
  return out;
}

/** Appends the primary records from `at` to `end` as FASTQ, or without qualities as FASTA. Returns how many. */
export function bamToFastq(at: usize, end: usize, withQualities: bool, tagNames: usize, text: usize): i32 {
  const reads = changetype<Bytes>(text);
  let written = 0;
  const names = changetype<Bytes>(tagNames);
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    const count = usize(record.lSeq);
    if (record.flag & NOT_PRIMARY || count == 0) {
      notice(record.flag & NOT_PRIMARY ? Notice.NotPrimary : Notice.NoBases);
      continue;
    }
    const tagsRoom = names.length > 0 ? TEXT_PER_BYTE * (record.end - record.tags) : 0;
    let out = reads.reserve(record.lReadName + tagsRoom + 2 * count + 16);
    store<u8>(out, withQualities ? 64 : 62); // @ or >
    out = copy(out + 1, record.name, record.lReadName - usize(load<u8>(record.cigar - 1) == 0));
    const part = record.flag & (PAIRED | READ1 | READ2);
    store<u16>(out, part & READ1 ? 0x312f : 0x322f); // /1 or /2
    if (part == (PAIRED | READ1) || part == (PAIRED | READ2)) out += 2;
    if (names.length > 0) out = writeNamedTags(out, record, names);
    store<u8>(out++, NEWLINE);
    out = record.flag & REVERSED ? writeOtherStrand(out, record.seq, count) : writeBases(out, record.seq, count);
    if (withQualities) {
      store<u32>(out, 0x0a2b0a); // a line of one +
      out = writeScores(out + 3, record, count);
    }
    store<u8>(out, NEWLINE);
    reads.end = out + 1;
    written++;
  }
  return written;
}

/**
 * Fills `reads` with the primary records whose flag has `wanted` under `mask`, as they were sequenced. Their titles
 * stay in the records, and `text` takes their bases and qualities.
 */
export function bamToReads(at: usize, end: usize, mask: i32, wanted: i32, text: usize, reads: usize): void {
  // A record has a byte and a half for each base, so with this much room the text never moves.
  let out = changetype<Bytes>(text).reserve(2 * (end - at));
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    const count = usize(record.lSeq);
    if ((record.flag & mask) != wanted) continue;
    if (record.flag & NOT_PRIMARY || count == 0) {
      notice(record.flag & NOT_PRIMARY ? Notice.NotPrimary : Notice.NoBases);
      continue;
    }
    const hasQualities = load<u8>(record.qual) != NO_QUALITY;
    Read.add(changetype<Bytes>(reads), record.name, record.lReadName - 1, out, count, hasQualities ? out + count : 0);
    out = record.flag & REVERSED ? writeOtherStrand(out, record.seq, count) : writeBases(out, record.seq, count);
    if (hasQualities) out = writeScores(out, record, count);
  }
}
