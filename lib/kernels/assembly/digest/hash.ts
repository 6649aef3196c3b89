// What the digests of all kinds share. Users keep digests for years, so nothing here may ever change its values.
// They guard against accidents, and not against someone who wants two files to agree.
//
// `hashes` is an array of 64-bit numbers: the digest, which is a sum over records, and then a hash for each field.
import { isNumber, parseFloat64 } from '../base/numbers';

const GOLDEN: u64 = 0x9e3779b97f4a7c15;
const FINISH: u64 = 0xd6e8feb86659fd93;

/** @inline */
export function mix(hash: u64, value: u64): u64 {
  const product = (hash ^ value) * GOLDEN;
  return product ^ (product >> 32);
}

/**
 * Spreads every bit, so that a sum of results keeps them apart.
 * @inline
 */
export function finish(hash: u64): u64 {
  return mix(mix(hash, 0) * FINISH, 1);
}

/** @inline */
export function hashBytes(hash: u64, at: usize, end: usize): u64 {
  hash = mix(hash, end - at + 1);
  for (; at + 8 <= end; at += 8) hash = mix(hash, load<u64>(at));
  return mix(hash, load<u64>(at) & ((u64(1) << (8 * (end - at))) - 1));
}

/** A number by its value, whatever its spelling, and any other text as it is. BCF keeps a Float in single precision. */
export function hashNumber(hash: u64, at: usize, end: usize, isSingle: bool): u64 {
  const value = parseFloat64(at, end);
  // A double would not tell all longer whole numbers apart.
  if (!isNumber || (!isSingle && abs(value) >= 1e15)) return hashBytes(hash, at, end);
  return mix(hash, isNaN(value) ? 1 : reinterpret<u64>((isSingle ? f64(f32(value)) : value) + 0));
}

/**
 * Notes a record's field, and returns the record's hash with it.
 * @inline
 */
export function addField(hashes: usize, field: i32, record: u64, hash: u64): u64 {
  store<u64>(hashes + 8 * field, mix(load<u64>(hashes + 8 * field, 8) + 1, hash), 8);
  return mix(record + 1, hash);
}

/** @inline */
export function addTo(at: usize, hash: u64): void {
  store<u64>(at, load<u64>(at) + hash);
}
