// The order by position of records that are lines: variants and features.
import { Bytes, find } from '../base/bytes';
import { findName } from '../base/name-table';
import { COMMA, DOT, NEWLINE, PLUS, TAB, ZERO } from '../base/text';
import { KeyedRecord, putNumber } from './frame';

/** Plan holds a sample of the keys, so an allele of a million bases must not make one. */
const MOST_ALLELE_BYTES: usize = 1024;

function cellAfter(at: usize, newline: usize, cells: i32): usize {
  for (; cells > 0 && at < newline; cells--) at = find(at, newline, TAB) + 1;
  return min(at, newline);
}

function numberAt(at: usize): u64 {
  let value: u64 = 0;
  for (at += usize(load<u8>(at) == PLUS); u8(load<u8>(at) - ZERO) < 10; at++) value = 10 * value + load<u8>(at) - ZERO;
  return value;
}

/** REF and ALT, so that they compare allele by allele and regardless of case. */
function putAlleles(keys: Bytes, ref: usize, newline: usize): void {
  const alt = cellAfter(ref, newline, 1);
  let end = find(alt, newline, TAB);
  if (end == alt + 1 && load<u8>(alt) == DOT) end = alt - 1;
  for (let at = ref; at < min(end, ref + MOST_ALLELE_BYTES); at++) {
    const byte = load<u8>(at);
    keys.put<u8>(byte == TAB || byte == COMMA ? 0 : u8(byte - 65) < 26 ? byte | 0x20 : byte);
  }
}

/**
 * By the contig in the first cell, the position in `startCell` and, unless that is 0, the alleles from `refCell` on.
 * The contigs of the name table come in its order, and then all others by their names.
 */
export function listLineKeys(at: usize, end: usize, contigs: usize, startCell: i32, refCell: i32, list: usize): void {
  const keys = changetype<Bytes>(list);
  while (at < end) {
    const newline = find(at, end, NEWLINE);
    const nameEnd = find(at, newline, TAB);
    const keyed = KeyedRecord.begin(keys, at, newline + 1, nameEnd - at + 20 + MOST_ALLELE_BYTES);
    const contig = findName(contigs, at, nameEnd);
    keys.put<u32>(bswap<u32>(contig));
    if (contig < 0) {
      keys.append(at, nameEnd - at);
      keys.put<u8>(0);
    }
    putNumber(keys, numberAt(cellAfter(at, newline, startCell)));
    if (refCell > 0) putAlleles(keys, cellAfter(at, newline, refCell), newline);
    keyed.endKey(keys);
    at = newline + 1;
  }
}
