/** A name that no other attempt picks. It guards no secret, and `node:crypto` is slow to load. */
export function uniqueName(): string {
  return `${Date.now().toString(36)}${Math.random().toString(36).slice(2).padEnd(11, '0')}`;
}

/** A folder's path or URL, with the slash at its end that users may leave out. */
export function asFolder(url: string): string {
  return url.endsWith('/') ? url : `${url}/`;
}
