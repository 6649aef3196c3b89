const TWICE = 'it was compressed twice. Decompress it once.';

const unread = (name: string, command: string): string =>
  `it is compressed with ${name}, which seqshard does not read. Pipe it in from \`${command}\`, or use bgzip.`;

/** By their first bytes, read as Latin-1. */
const WRAPPERS: [signature: string | RegExp, cause: string][] = [
  ['\x1f\x8b\x08', TWICE],
  [/^BZh[1-9]1AY&SY/, TWICE],
  ['\xfd7zXZ\0', TWICE],
  ['\x28\xb5\x2f\xfd', TWICE],
  ['\x50\x2a\x4d\x18', TWICE],
  ['\x04\x22\x4d\x18', unread('lz4', 'lz4 -dc')],
  ['LZIP\x01', unread('lzip', 'lzip -dc')],
  ['\x5d\0\0', unread('lzma', 'xz -dc')],
  ['\x1f\x9d', unread('compress', 'gzip -dc')],
  ['7z\xbc\xaf\x27\x1c', 'it is a 7z archive. Unpack it.'],
  ['Rar!\x1a\x07', 'it is a RAR archive. Unpack it.'],
  [/^PK[^ -~]{2}.*(\[Content_Types\]\.xml|xl\/workbook)/s, 'it is an Office document. Save it as tab-separated text.'],
  ['PK\x03\x04', 'it is a zip archive. Unpack it.'],
  // A name padded with zeros, then its mode, owner and group in octal, are what all kinds of tar have in common.
  [/^.{148}[0-7 ]{6}.{103}ustar[\0 ]|^.{99}\0([0-7 ]{6}[0-7 \0][ \0]){3}/s, 'it is a tar archive. Unpack it.'],
  [/^(\xff\xfe|\xfe\xff|\0?([\t-~]\0){4})/, 'it is UTF-16 text. Save it as UTF-8.'],
  // It would all pass for one line, such as a FASTA title.
  [/^[\t -\xff]*\r+[\t -\xff][\t\r -\xff]*\n?$/, "its lines end in a bare CR. Convert them with `tr '\\r' '\\n'`."],
];

/** Whether a file starts as those do that a codec reads. */
export function isCompressed(head: Buffer): boolean {
  return wrapperOf(head) === TWICE;
}

/** Why a file cannot be read, if its decoded start shows a wrapping that no codec takes off. */
export function wrapperOf(head: Buffer): string | undefined {
  const text = head.toString('latin1');
  return WRAPPERS.find(([mark]) => (typeof mark === 'string' ? text.startsWith(mark) : mark.test(text)))?.[1];
}
