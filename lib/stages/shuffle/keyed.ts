// Keys that are made in JavaScript. Each is a string with a character for each byte.
import * as layouts from '#layouts';
import type { Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { memory } from '../../kernels/index.js';
import { FRAME_HEAD_SIZE } from './runs.js';

export const NUMBER_KEY_LENGTH = 4;
export const POSITION_KEY_LENGTH = 2 * NUMBER_KEY_LENGTH;

/** Of a number that has 32 bits. */
export function numberKey(number: number): string {
  return String.fromCharCode(number >>> 24, (number >>> 16) & 255, (number >>> 8) & 255, number & 255);
}

export function positionKey(position: number): string {
  return numberKey(position / 2 ** 32) + numberKey(position);
}

/** Lists the record between two addresses, as `ListKeys` must. */
export function addKeyed(keys: Bytes, record: number, end: number, key: string): void {
  const { size, at: field } = layouts.KeyedRecord;
  const at = keys.reserve(size + key.length);
  const bytes = memory();
  bytes.writeUInt32LE(record, at + field.record);
  bytes.writeUInt32LE(end, at + field.recordEnd);
  bytes.writeUInt32LE(key.length, at + field.keyLength);
  for (let i = 0; i < key.length; i++) bytes[at + size + i] = key.charCodeAt(i);
  keys.end = at + size + key.length;
}

/** Copies the records of some frames into `out`, without their keys. */
export function recordsOfFrames({ start, end, count }: Batch, out: Bytes): Batch {
  let to = out.clear().reserve(end - start);
  const bytes = memory();
  for (let at = start; at < end;) {
    const record = at + FRAME_HEAD_SIZE + bytes.readUInt32LE(at);
    at = record + bytes.readUInt32LE(at + 4);
    bytes.copyWithin(to, record, at);
    to += at - record;
  }
  out.end = to;
  return { start: out.start, end: to, count };
}
