// WebAssembly traps only outside its whole memory, so a write past one buffer would silently damage the next.
// The checked build, which only tests use, follows each buffer with a guard of known bytes, and traps if they change.
// In the ordinary build all of this is compiled away.

/** The build script defines the name. */
export const CHECKED = isDefined(CHECKED_BUILD);
export const GUARD_SIZE: usize = CHECKED ? 128 : 0;
const PATTERN: u64 = 0x9ac3e1b7d58f96a5;

export function writeGuard(at: usize): void {
  for (let done: usize = 0; done < GUARD_SIZE; done += 8) store<u64>(at + done, PATTERN);
}

export function checkGuard(at: usize): void {
  for (let done: usize = 0; done < GUARD_SIZE; done += 8) if (load<u64>(at + done) !== PATTERN) unreachable();
}
