// A file's text may have any encoding. So that all its bytes survive, it is held as Latin-1: a character is a byte.
export const TAB = 9;
export const NEWLINE = 10;
export const SPACE = 32;
export const COMMA = 44;

/** That of UTF-8, as Latin-1. */
export const BYTE_ORDER_MARK = '\xef\xbb\xbf';

/** A file's text as people read it: its bytes are taken for UTF-8. */
export function readable(latin1: string): string {
  return Buffer.from(latin1, 'latin1').toString();
}

/** The reverse of `readable`: a user's text as a file would hold it, so that the two can be compared. */
export function latin1Of(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** For a message: the first `most` names, as in "a, b and 3 more". */
export function firstNames(names: readonly string[], most: number): string {
  return names.slice(0, most).join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}
