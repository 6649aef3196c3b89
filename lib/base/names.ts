/** A name that no other attempt picks. It guards no secret, and `node:crypto` is slow to load. */
export function uniqueName(): string {
  return `${Date.now().toString(36)}${Math.random().toString(36).slice(2).padEnd(11, '0')}`;
}
