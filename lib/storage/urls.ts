export const STDOUT = '-';
const PRINTED_LATER = '-seqshard-stdout';

/** Where a stack leaves what its client is to print. It lies beside the work files, since reduce removes those. */
export function stdoutFileOf(work: string): string {
  return work + PRINTED_LATER;
}

/** Whether an output is printed, on either engine. Such an output has no name of the user's. */
export function isPrinted(url: string | undefined): boolean {
  return url === STDOUT || Boolean(url?.endsWith(PRINTED_LATER));
}

export function schemeOf(url: string): string | undefined {
  return /^([a-z][a-z0-9+.-]+):\/\//i.exec(url)?.[1]?.toLowerCase();
}

/** The file beside another, such as its index. In a web address, the name ends before the query. */
export function renamed(url: string, rename: (name: string) => string): string {
  return url.replace(/^https?:\/\//i.test(url) ? /^[^?#]*/ : /^.*/s, rename);
}

/** In a chain: the output of a step that has none of its own, and the input of a step that is only being checked. */
export const HANDED_ON = 'next-step.gz';
