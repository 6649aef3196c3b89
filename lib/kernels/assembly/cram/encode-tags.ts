// A read's tags: a list of their names and types, and a stream for the values of each.
import { ARRAY, BamRecord, HEX, isIntegerType, loadInteger, RG, STRING, tagEnd } from '../alignments/bam-record';
import { newBytes } from '../base/buffers';
import { Bytes, find, refuse } from '../base/bytes';
import { findName } from '../base/name-table';
import { TAB } from '../base/text';
import { hashBytes } from '../digest/hash';
import { edits, md } from './encode-features';
import { CramEncoder, longCigar, putItf8, Series, TagStream } from './encoder';
import { CF_TAG, MD, MD_NAME, NM, NM_NAME } from './md';

const CF_AS_SHORT: u32 = 0x534663; // cFS

/** For each of the slice's lists: its hash, and where it starts among them. */
const known = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));

export function forgetTagLists(encoder: CramEncoder): void {
  known.end = known.start;
  encoder.tagLists.end = encoder.tagLists.start;
}

function streamOf(encoder: CramEncoder, head: u32): Bytes {
  const streams = encoder.tagStreams;
  const first = encoder.firstStreams + 4 * (head & 0xffff);
  for (let number = load<u32>(first); number;) {
    const stream = changetype<TagStream>(streams.start + (number - 1) * offsetof<TagStream>());
    if (stream.head == head) return stream.values;
    number = stream.next;
  }
  const values = newBytes();
  streams.push<u32>(head);
  streams.push<usize>(values);
  streams.push<u32>(load<u32>(first));
  store<u32>(first, streams.length / offsetof<TagStream>());
  return changetype<Bytes>(values);
}

/** The number of the list that was appended from `before` on. It stays only if it is new. */
function numberOfList(lists: Bytes, before: usize): i32 {
  const list = lists.start + before;
  const hash = u32(hashBytes(0, list, lists.end));
  for (let entry = known.start; entry < known.end; entry += 8) {
    if (load<u32>(entry) != hash || memory.compare(lists.start + load<u32>(entry, 4), list, lists.end - list)) continue;
    lists.end = list;
    return i32((entry - known.start) >> 3);
  }
  known.push<u32>(hash);
  known.push<u32>(before);
  return i32(known.length >> 3) - 1;
}

function putValue(encoder: CramEncoder, tag: usize, end: usize): void {
  const type = load<u8>(tag, 2);
  const head = load<u32>(tag) & 0xffffff;
  if (!load<u8>(tag) || !load<u8>(tag, 1)) refuse(0, 'has a tag without a name');
  // Readers take cF:C for a note of htslib's, and drop it.
  encoder.tagLists.push<u32>(head == CF_TAG ? CF_AS_SHORT : head);
  encoder.tagLists.end--;
  const values = streamOf(encoder, head == CF_TAG ? CF_AS_SHORT : head);
  if (type == ARRAY) putItf8(values, end - tag - 3);
  values.append(tag + 3, end - tag - 3);
  if (head == CF_TAG) values.push<u8>(0);
  if (type != STRING && type != HEX) return;
  if (find(tag + 3, end, TAB) < end) refuse(0, 'has a tab in a tag, which no format allows');
  values.push<u8>(TAB);
}

/** With `derives`, MD and NM are left out if a reader will work out the same. Returns which of them the read has. */
export function encodeTags(encoder: CramEncoder, record: BamRecord, derives: bool): i32 {
  const before = encoder.tagLists.length;
  let group = -1;
  let seen = 0;
  for (let next = record.tags; next < record.end;) {
    const tag = next;
    next = tagEnd(record, tag, record.end);
    const name = load<u16>(tag);
    const type = load<u8>(tag, 2);
    if (tag == longCigar) continue;
    if (name == RG && type == STRING && group < 0 && (group = findName(encoder.readGroups, tag + 3, next - 1)) >= 0)
      continue;
    if (name == MD_NAME || name == NM_NAME) {
      const bit = name == MD_NAME ? MD : NM;
      const isSame =
        bit == MD
          ? type == STRING && next - tag - 3 == md.length && !memory.compare(tag + 3, md.start, md.length)
          : isIntegerType(type) && loadInteger(tag + 3, type) == edits;
      const isDerived = derives && isSame && !(seen & bit) && !comesAgain(record, next, name);
      seen |= bit;
      if (isDerived) continue;
    }
    putValue(encoder, tag, next);
  }
  encoder.tagLists.push<u8>(0);
  encoder.put(Series.TL, numberOfList(encoder.tagLists, before));
  encoder.put(Series.RG, group);
  return seen;
}

function comesAgain(record: BamRecord, tag: usize, name: u16): bool {
  for (; tag < record.end; tag = tagEnd(record, tag, record.end)) if (load<u16>(tag) == name) return true;
  return false;
}
