// Telling formats by their first plain bytes.
import { leadingText } from './stream/lines.js';

export function startsWith(magic: string): (head: Buffer) => boolean {
  return (head) => head.toString('latin1', 0, magic.length) === magic;
}

/** A file's name may say which text format it holds, but not if its first line is plainly no text. */
export function nameIfText(head: Buffer, name: string): string {
  const [line = ''] = head.toString('latin1').split('\n', 1);
  return /[^\t\r -\xff].*[^\t\r -\xff]/s.test(line) ? '' : name;
}

/** Also one whose tabs have become spaces, so that the SAM reader can say so. */
const SAM_HEADER = /^@([A-Z]{2}\t|(HD|SQ|RG|PG) +([A-Z]{2}:|VN)|CO .*\n@)/;

/** A SAM header starts with "@" too. An empty file has only its name to go by. */
export function isFastq(head: Buffer, name: string): boolean {
  const text = leadingText(head);
  if (!text) return /\.f(ast)?q(\.\w+)?$/i.test(name);
  return (text.startsWith('@') && !SAM_HEADER.test(text)) || /^@.*\r?\n[^\t\n]*\n\+/.test(text);
}

export function isFasta(head: Buffer, name: string): boolean {
  const text = leadingText(head);
  return text ? text.startsWith('>') : /\.f(a|asta|na|aa)(\.\w+)?$/i.test(name);
}

/** A header line, or a line with the numbers of a read where they belong. Else only the name can tell. */
export function isSam(head: Buffer, name: string): boolean {
  const text = leadingText(head);
  const read = /^[^\t\n]+\t\d+\t[^\t\n]+\t\d+\t\d+\t(\*\t|\d+[MIDNSHP=X])/;
  return (
    SAM_HEADER.test(text) || read.test(text) || (/\.sam(\.\w+)?$/i.test(nameIfText(head, name)) && /^$|\t/.test(text))
  );
}

export function isJsonl(head: Buffer): boolean {
  return /^\s*\{\s*"/.test(leadingText(head));
}

export function isVcf(head: Buffer): boolean {
  return /^(##fileformat=|#CHROM\s)|^##.*\n(#CHROM\s|##(INFO|FORMAT)=<)/s.test(leadingText(head));
}
