// The ninth column of GFF3 and of GTF.

/** The values of each key, unescaped. */
export type Attributes = Map<string, string[]>;

/** Is told what a line loses in its new spelling. */
export type Lose = (warning: string) => void;

/** Quotes are no part of GFF3, but some writers put them around a value all the same. */
const GFF3_PAIR = /([^=; ][^=;]*)(?:=(?:"([^"]*)"(?=;|$)|([^;]*)))?/g;
/** Without its comment, if it has one. */
const GTF_TOKEN = /"((?:[^"\\]|\\.)*)"|;|#.*|[^ ;]+/g;
/** AUGUSTUS and BRAKER give a gene or a transcript nothing but its identifier. */
const BARE_IDENTIFIER = /^ *([^ ;"#=]+) *$/;
/** A GTF key has no way to escape these. */
const UNFIT_FOR_GTF_KEY = /[ \t\r\n;"#]/g;
const GTF_ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', '"': '"', '\\': '\\' };

/** As in any other column, a dot stands for nothing. */
const isMissing = (text: string): boolean => text.trim() === '.';

function add(attributes: Attributes, key: string, values: string[]): void {
  attributes.set(key, [...(attributes.get(key) ?? []), ...values]);
}

function percentDecoded(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

function percentEncoded(text: string): string {
  const encoded = (letter: string): string => `%${letter.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return text.replace(/[%;=&,]|[^ -~\x80-\xff]/g, encoded);
}

function parseGff3(text: string): Attributes {
  const attributes: Attributes = new Map();
  if (isMissing(text)) return attributes;
  for (const [, key, quoted, list = ''] of text.replace(/ +$/, '').matchAll(GFF3_PAIR)) {
    add(attributes, percentDecoded(key!), (quoted === undefined ? list.split(',') : [quoted]).map(percentDecoded));
  }
  return attributes;
}

function formatGff3(attributes: Attributes): string {
  return Array.from(attributes, ([key, values]) => `${percentEncoded(key)}=${values.map(percentEncoded).join()}`).join(
    ';',
  );
}

function parseGtf(text: string, lose?: Lose): Attributes {
  if (isMissing(text)) return new Map();
  const identifier = BARE_IDENTIFIER.exec(text)?.[1];
  if (identifier) return new Map([['ID', [identifier]]]);
  const attributes: Attributes = new Map();
  const pairs: string[][] = [[]];
  for (const [token, quoted] of text.matchAll(GTF_TOKEN)) {
    if (token === ';') pairs.push([]);
    else if (token.startsWith('#')) lose?.('the comment at the end of a GTF line is left out.');
    else
      pairs.at(-1)!.push(quoted?.replace(/\\(.)/g, (escape, letter: string) => GTF_ESCAPES[letter] ?? escape) ?? token);
  }
  for (const [key, ...words] of pairs) if (key) add(attributes, key, [words.join(' ')]);
  return attributes;
}

function gtfKey(key: string, lose?: Lose): string {
  const fit = key.replace(UNFIT_FOR_GTF_KEY, '_');
  if (fit !== key) lose?.('in the key of a GTF attribute, a blank, quote, ; or # becomes _.');
  return fit;
}

function formatGtf(attributes: Attributes, lose?: Lose): string {
  const escaped = (letter: string): string => JSON.stringify(letter).slice(1, -1);
  const pairs = [...attributes].flatMap(([key, values]) =>
    values.map((value) => `${gtfKey(key, lose)} "${value.replace(/[\t\n\r"\\]/g, escaped)}";`),
  );
  return pairs.join(' ');
}

interface Syntax {
  parse(text: string, lose?: Lose): Attributes;
  format(attributes: Attributes, lose?: Lose): string;
}

export const attributeSyntax: Record<'gff3' | 'gtf', Syntax> = {
  gff3: { parse: parseGff3, format: formatGff3 },
  gtf: { parse: parseGtf, format: formatGtf },
};
