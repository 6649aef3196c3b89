// The orders of samtools sort, as keys.
import { READ1, READ2, REVERSED } from './bam-fields';
import { BamRecord } from './bam-record';
import { Bytes } from '../base/bytes';
import { ZERO } from '../base/text';
import { KeyedRecord, putNumber } from '../shuffle/frame';

/** A lone digit takes three bytes. */
export const NAME_KEY_ROOM: usize = 3 * 256;

/** By contig, position and strand. The contig -1 of an unplaced read sorts last. */
export function listBamPositionKeys(at: usize, end: usize, list: usize): void {
  const keys = changetype<Bytes>(list);
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    const keyed = KeyedRecord.begin(keys, at, record.end, 16);
    keys.put<u32>(bswap<u32>(record.refId));
    putNumber(keys, (u64(record.position + 1) << 1) | u64((record.flag & REVERSED) != 0));
    keyed.endKey(keys);
  }
}

/** @inline */
function isDigit(at: usize): bool {
  return u8(load<u8>(at) - ZERO) < 10;
}

/**
 * Puts a name so that its runs of digits compare as numbers. Each starts with the count of its digits, as a digit,
 * which keeps its place among the other characters. Of equal numbers, that with more leading zeros comes first.
 */
export function putNaturalName(keys: Bytes, record: BamRecord): void {
  const end = record.cigar;
  let out = keys.end;
  for (let at = record.name; at < end && load<u8>(at) != 0;) {
    if (!isDigit(at)) {
      store<u8>(out++, load<u8>(at++));
      continue;
    }
    const start = at;
    while (at < end && load<u8>(at) == ZERO) at++;
    let digit = at;
    const zeros = digit - start;
    while (at < end && isDigit(at)) at++;
    store<u8>(out++, ZERO + min<usize>(at - digit, 9));
    if (at - digit >= 9) store<u8>(out++, at - digit);
    while (digit < at) store<u8>(out++, load<u8>(digit++));
    store<u8>(out++, ~zeros);
  }
  store<u8>(out, 0);
  keys.end = out + 1;
}

/** By name, and then the first read before the second. */
export function listBamNameKeys(at: usize, end: usize, list: usize): void {
  const keys = changetype<Bytes>(list);
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    const keyed = KeyedRecord.begin(keys, at, record.end, NAME_KEY_ROOM);
    putNaturalName(keys, record);
    keys.put<u8>(u8(record.flag & (READ1 | READ2)));
    keyed.endKey(keys);
  }
}
