// The last pass over the records of a new slice. See ./encoder.ts.
import { MATE_REVERSED, MATE_UNMAPPED, NO_QUALITY, PAIRED } from '../alignments/bam-fields';
import { BamRecord, cigarLength, CONSUMES_QUERY, UNMAPPED } from '../alignments/bam-record';
import { writeBases } from '../alignments/sam-text';
import { Bytes, refuseAsTooLarge } from '../base/bytes';
import { Notice, notice } from '../base/notices';
import { HAS_CIGAR, HAS_MAPQ, HAS_MATE_CONTIG, IS_MAPPED } from './corrections';
import { cigarSurvives, encodeFeatures, tagsAreSure } from './encode-features';
import { encodeTags, forgetTagLists } from './encode-tags';
import { cigar, cigarEnd, CramEncoder, DETACHED, isAligned, putItf8, Series } from './encoder';
import { MD, NM } from './md';
import { CramFlag, MANY_CONTIGS, MateFlag } from './slice';

/** Readers make room for all the bases that a CIGAR implies, even where the read has none. */
const LONGEST_WITHOUT_BASES: i64 = 64 << 20;
const letters = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));

/** Returns the bits of CF. */
function encodeMate(encoder: CramEncoder, record: BamRecord, link: i32): i32 {
  if (link > 0) encoder.put(Series.NF, link - 1);
  if (link != DETACHED) return link > 0 ? CramFlag.MateFollows : 0;
  const flag = record.flag & PAIRED ? record.flag : 0;
  encoder.put(
    Series.MF,
    (flag & MATE_REVERSED ? MateFlag.Reversed : 0) | (flag & MATE_UNMAPPED ? MateFlag.Unmapped : 0),
  );
  encoder.put(Series.NS, record.nextRefId);
  encoder.put(Series.NP, record.nextPos + 1);
  encoder.put(Series.TS, record.tlen);
  return CramFlag.Detached;
}

function encodeCorrections(out: Bytes, record: BamRecord, bits: i32, between: i32): void {
  putItf8(out, between);
  putItf8(out, bits);
  if (bits & HAS_CIGAR) {
    putItf8(out, (cigarEnd - cigar) >> 2);
    for (let at = cigar; at < cigarEnd; at += 4) putItf8(out, load<u32>(at));
  }
  if (bits & HAS_MAPQ) putItf8(out, record.mapq);
  if (bits & HAS_MATE_CONTIG) putItf8(out, record.nextRefId);
}

/** Encodes the slice that was cut last, whose records start at `at`. The streams must be empty. */
export function encodeCramSlice(address: usize, at: usize): void {
  const encoder = changetype<CramEncoder>(address);
  forgetTagLists(encoder);
  encoder.compared = encoder.differing = 0;
  let reference = encoder.bases.start;
  for (let index = 0, before = encoder.first, corrected = -1; index < encoder.count; index++) {
    const record = changetype<BamRecord>(at);
    at = record.end;
    const aligned = isAligned(record);
    const count = record.lSeq;
    const length = aligned && !count ? cigarLength(cigar, cigarEnd, CONSUMES_QUERY) : count;
    if (!count && length > LONGEST_WITHOUT_BASES) refuseAsTooLarge(0, 'has no bases, but a CIGAR for {}', f64(length));
    const hasQualities = count > 0 && load<u8>(record.qual) != NO_QUALITY;
    const mateFlags = encodeMate(encoder, record, load<i32>(encoder.links.start + 4 * index));
    encoder.put(Series.BF, record.flag | (aligned ? 0 : UNMAPPED));
    encoder.put(Series.CF, mateFlags | (hasQualities ? CramFlag.HasQualities : 0) | (count ? 0 : CramFlag.NoBases));
    if (encoder.contig == MANY_CONTIGS) encoder.put(Series.RI, record.refId);
    encoder.put(Series.RL, i32(length));
    encoder.put(Series.AP, record.pos + 1 - before);
    if (encoder.contig >= 0) before = record.pos + 1;
    const names = encoder.stream(Series.RN);
    names.append(record.name, record.lReadName - usize(load<u8>(record.cigar - 1) == 0));
    names.push<u8>(0);
    if (hasQualities) encoder.stream(Series.QS).append(record.qual, count);

    const isCompared = aligned && count > 0 && encoder.patches.length > 0;
    let bits = record.flag & PAIRED || record.nextRefId < 0 ? 0 : HAS_MATE_CONTIG;
    const bases = aligned ? letters : encoder.stream(Series.BA);
    const basesEnd = writeBases(bases.reserve(count), record.seq, count);
    if (aligned) {
      const next = encodeFeatures(encoder, count ? letters.start : 0, isCompared ? reference : 0);
      if (isCompared) reference = next;
      encoder.put(Series.MQ, record.mapq);
    } else {
      bases.end = basesEnd;
      bits |=
        (cigar < cigarEnd ? HAS_CIGAR : 0) | (record.mapq ? HAS_MAPQ : 0) | (record.flag & UNMAPPED ? 0 : IS_MAPPED);
    }
    if (bits) notice(Notice.OwnFields);
    if (aligned && !cigarSurvives) {
      bits |= HAS_CIGAR;
      notice(Notice.OwnCigar);
    }
    const derivedTags = encodeTags(encoder, record, isCompared && tagsAreSure);
    if (isCompared) bits |= (MD | NM) & ~derivedTags;
    if (!bits) continue;
    encodeCorrections(encoder.stream(Series.Corrections), record, bits, index - corrected - 1);
    corrected = index;
  }
}
