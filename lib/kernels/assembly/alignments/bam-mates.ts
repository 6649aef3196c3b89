// Bringing the two reads of each pair together.
import { NOT_PRIMARY, PAIRED, READ1, READ2 } from './bam-fields';
import { NAME_KEY_ROOM, putNaturalName } from './bam-keys';
import { BamRecord, findTag, RG, tagEnd } from './bam-record';
import { Bytes } from '../base/bytes';
import { Notice, notice } from '../base/notices';
import { Frame, isSameAsLast, KeyedRecord } from '../shuffle/frame';

/** What lasts from one batch to the next. */
@unmanaged
class Mates {
  /** The key of the last read, without its last byte. */
  current: Bytes;
  /** A first read that waits for its second. */
  waiting: Bytes;
  out: Bytes;
  /** How many reads went to `out`. */
  paired: u32;
}

/** By name, by read group, and by a byte that says which read it is. Only what FASTQ can hold gets a key. */
export function listMateKeys(at: usize, end: usize, list: usize): void {
  const keys = changetype<Bytes>(list);
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    if (record.flag & NOT_PRIMARY || record.lSeq == 0) {
      notice(record.flag & NOT_PRIMARY ? Notice.NotPrimary : Notice.NoBases);
      continue;
    }
    const group = findTag(record, RG);
    const groupSize = group ? tagEnd(record, group, record.end) - group : 0;
    const keyed = KeyedRecord.begin(keys, at, record.end, NAME_KEY_ROOM + groupSize);
    putNaturalName(keys, record);
    keys.append(group, groupSize);
    keys.put<u8>(0);
    keys.put<u8>(record.flag & PAIRED && !record.isNameless ? u8(record.flag & (READ1 | READ2)) : 0);
    keyed.endKey(keys);
  }
}

/** Takes frames in the order of those keys, and passes on each first read that has a second, and then that. */
export function pairMates(at: usize, end: usize, mates: usize): void {
  const state = changetype<Mates>(mates);
  const waiting = state.waiting;
  state.paired = 0;
  for (; at < end; at = changetype<Frame>(at).end) {
    const frame = changetype<Frame>(at);
    const part = load<u8>(frame.record - 1);
    if (isSameAsLast(state.current, frame.key, frame.keyLength - 1) && part == READ2 && waiting.length > 0) {
      state.out.append(waiting.start, waiting.length);
      state.out.append(frame.record, frame.recordLength);
      state.paired += 2;
    }
    waiting.end = waiting.start;
    if (part == READ1) waiting.append(frame.record, frame.recordLength);
  }
}

/** The first or the second read of each pair. Its file says which it is, so as in samtools its name gets no /1 or /2. */
export function takeMates(at: usize, end: usize, mate: i32, records: usize): void {
  const out = changetype<Bytes>(records);
  for (let i = 0; at < end; at = changetype<BamRecord>(at).end, i++) {
    if ((i & 1) != mate) continue;
    const record = changetype<BamRecord>(at);
    record.flag &= ~u16(PAIRED);
    out.append(at, record.end - at);
  }
}
