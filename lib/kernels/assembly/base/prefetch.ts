/**
 * Starts to bring an address into the cache. WebAssembly has no instruction for that, but no compiler
 * drops a load that could trap, and the processor runs on while nothing waits for its value.
 * @inline
 */
export function prefetch(address: usize): void {
  load<u8>(address);
}
