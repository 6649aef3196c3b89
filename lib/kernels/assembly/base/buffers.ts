import { Bytes, find } from './bytes';
import { CHECKED } from './guard';

export function newBytes(): usize {
  const bytes = changetype<Bytes>(heap.alloc(offsetof<Bytes>()));
  bytes.start = bytes.end = bytes.limit = 0;
  bytes.grow(0);
  return changetype<usize>(bytes);
}

export function reserveBytes(bytes: usize, count: usize): usize {
  return changetype<Bytes>(bytes).reserve(count);
}

export function freeBytes(bytes: usize): void {
  if (CHECKED) changetype<Bytes>(bytes).check();
  heap.free(changetype<Bytes>(bytes).start);
  heap.free(bytes);
}

export function findByte(from: usize, end: usize, byte: u8): usize {
  return find(from, end, byte);
}
