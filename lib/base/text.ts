export const NEWLINE = 10;
export const SPACE = 32;

/** With one character for each byte, as all text here has. */
export const BYTE_ORDER_MARK = '\xef\xbb\xbf';
