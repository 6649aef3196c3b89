export const STDOUT = '-';

export function schemeOf(url: string): string | undefined {
  return /^([a-z][a-z0-9+.-]+):\/\//i.exec(url)?.[1]?.toLowerCase();
}

/** The file beside another, such as its index. In a web address, the name ends before the query. */
export function renamed(url: string, rename: (name: string) => string): string {
  return url.replace(/^https?:\/\//i.test(url) ? /^[^?#]*/ : /^.*/s, rename);
}
