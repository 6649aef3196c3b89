// The last pass over a CRAM slice. See assembly/cram/slice.ts.
import { beginRecord, endCigar, endRecord, putBases, putName } from '../alignments/bam-builder';
import { MATE_REVERSED, MATE_UNMAPPED, PAIRED, READ1, REVERSED } from '../alignments/bam-fields';
import { BamRecord, UNMAPPED } from '../alignments/bam-record';
import { Bytes, copy, refuse } from '../base/bytes';
import { putRebuiltTags, rebuiltTextLength } from './md';
import { CramRead, Slice } from './slice';
import { writeInteger } from '../base/text';

/** Room for a name that is made up. */
const NAME_ROOM: usize = 256;

/** Gives the reads of the template that starts at `first` what CRAM leaves out. The rules are htslib's. */
function linkTemplate(slice: Slice, first: i32): void {
  const head = slice.read(first);
  let left = head.pos;
  let right = head.lastPos;
  let leftmostReads = 0;
  let isOnOneContig = true;
  for (let index = first; index >= 0; index = slice.read(index).next) {
    const read = slice.read(index);
    if (read.first != index) refuse(0, 'gives two reads the same mate');
    read.first = first;
    leftmostReads = read.pos < left ? 1 : leftmostReads + i32(read.pos == left);
    left = min(left, read.pos);
    right = max(right, read.lastPos);
    if (read.contig != head.contig) isOnOneContig = false;
  }
  for (let index = first; index >= 0; index = slice.read(index).next) {
    const read = slice.read(index);
    const mate = read.next < 0 ? head : slice.read(read.next);
    const isLeft = read.pos == left && (leftmostReads == 1 || (read.flag & READ1) != 0);
    const hasLength = isOnOneContig && !((read.flag | mate.flag) & UNMAPPED);
    read.tlen = hasLength ? (isLeft ? 1 : -1) * (right - left + 1) : 0;
    read.mateContig = mate.contig;
    read.matePos = mate.pos;
    read.flag |= PAIRED | (mate.flag & UNMAPPED ? MATE_UNMAPPED : 0) | (mate.flag & REVERSED ? MATE_REVERSED : 0);
  }
}

/** Laid out by lib/formats/cram/slice.ts. */
@unmanaged
class Labels {
  /** A read without a name is called by this text and the number of its template's first read. */
  prefix: usize;
  prefixLength: usize;
  /** The offset of each read group's RG tag and of the last one's end, then the tags. */
  readGroups: usize;
  readGroupCount: i32;
}

/** @inline */
function putReadName(record: BamRecord, slice: Slice, read: CramRead, labels: Labels, readsBefore: f64): void {
  const named = read.tags > read.name ? read : slice.read(read.first);
  if (named.tags > named.name) return putName(record, slice.pool.start + named.name, slice.pool.start + named.tags);
  const end = writeInteger(copy(record.name, labels.prefix, labels.prefixLength), u64(readsBefore) + read.first + 1);
  putName(record, record.name, end);
}

/** Appends the slice's reads to `records`. */
export function cramToBam(address: usize, labelsAddress: usize, readsBefore: f64, records: usize): void {
  const slice = changetype<Slice>(address);
  const labels = changetype<Labels>(labelsAddress);
  const out = changetype<Bytes>(records);
  const pool = slice.pool.start;
  for (let index = 0; index < slice.count; index++) {
    const read = slice.read(index);
    if (read.next >= 0 && read.first == index) linkTemplate(slice, index);
    if (u32(read.readGroup + 1) > u32(labels.readGroupCount)) {
      refuse(0, 'names read group number {}, but the header has {}', read.readGroup, labels.readGroupCount);
    }
    const group = labels.readGroups + 4 * max(read.readGroup, 0);
    const groupSize = read.readGroup < 0 ? 0 : load<u32>(group, 4) - load<u32>(group);
    const length = read.hasBases ? read.length : 0;

    const record = beginRecord(out, read.end - read.name + rebuiltTextLength(read) + groupSize + NAME_ROOM, 0);
    record.flag = u16(read.flag);
    record.mapq = u8(read.mapq);
    record.refId = read.contig;
    record.nextRefId = read.mateContig;
    putReadName(record, slice, read, labels, readsBefore);
    endCigar(record, copy(record.cigar, pool + read.cigar, read.end - read.cigar));
    putBases(record, pool + read.letters, pool + read.letters + length);
    let end = copy(record.qual, pool + read.qualities, length);
    end = copy(end, pool + read.tags, read.letters - read.tags);
    if (read.rebuilds) end = putRebuiltTags(end, slice, read);
    end = copy(end, labels.readGroups + load<u32>(group), groupSize);
    endRecord(out, record, end, i64(read.pos) - 1, i64(max(read.matePos, 0)) - 1, read.tlen);
  }
}
