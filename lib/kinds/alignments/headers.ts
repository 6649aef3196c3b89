import { withLines } from '../header-lines.js';
import type { HeaderRules } from '../kind.js';
import { buildHeader, headerLines } from './header-text.js';
import { contigsIn, parseHeader } from './header.js';
import { mergeAlignmentHeaders, withoutOrder } from './merge-headers.js';

const ORDERING_FIELDS = new Map<string | undefined, string[]>([
  ['coordinate', ['rname', 'pos']],
  ['queryname', ['qname']],
]);
const ORDER_TAGS = ['SO', 'GO', 'SS'];
const SORT_ORDERS = { position: 'coordinate', name: 'queryname' };

function orderOf(header: Buffer): Partial<Record<string, string>> {
  return headerLines(parseHeader(header).text, 'HD')[0] ?? {};
}

function withText(header: Buffer, change: (text: string) => string): Buffer {
  const { text } = parseHeader(header);
  return buildHeader(Buffer.from(change(text.toString('latin1')), 'latin1'), contigsIn(header));
}

const isSortedByPosition = (header: Buffer): boolean => orderOf(header).SO === 'coordinate';

/** `@RG` and `@PG` lines are known by their IDs. */
const keyOf = (line: string): string => line.replace(/^(@RG|@PG)(?:\t.*)?(\tID:[^\t]*).*/, '$1$2');

export const alignmentHeaders: HeaderRules = {
  merge: mergeAlignmentHeaders,

  declare: {
    form: /^(@CO\t|@(RG|PG)(\t.*)?\tID:[^\t])/,
    rule: 'only @CO lines can be added, and @RG and @PG lines with an ID',
    add: (header, lines) =>
      withText(header, (text) => withLines(text.split('\n').filter(Boolean), lines, keyOf).join('\n') + '\n'),
  },

  complete(header, { seen }) {
    const { text, contigs } = parseHeader(header);
    return seen && text.length === 0 && contigs.length === 0 ? seen : header;
  },

  withProgram(header, { name, version, command }) {
    const ids = headerLines(parseHeader(header).text, 'PG').map(({ ID }) => ID);
    let id = name;
    for (let number = 1; ids.includes(id); number++) id = `${name}.${number}`;
    const previous = ids.at(-1) ? `\tPP:${ids.at(-1)}` : '';
    const line = `@PG\tID:${id}\tPN:${name}${previous}\tVN:${version}\tCL:${command}\n`;
    return withText(header, (text) => text + (text === '' || text.endsWith('\n') ? '' : '\n') + line);
  },

  samplesOfReads: (header) => [...new Set(headerLines(parseHeader(header).text, 'RG').flatMap(({ SM }) => SM ?? []))],
  isSortedByPosition,

  /** Tools such as samtools mpileup look for the order in the @HD line. */
  sortedBy(header, order) {
    if (order === 'position' && isSortedByPosition(header)) return header;
    return withText(header, (text) => {
      const [, line = '@HD\tVN:1.6', rest] = /^(?:(@HD\t.*)\n?)?([^]*)/.exec(text)!;
      return `${line.replace(/\t(SO|GO|SS):[^\t]*/g, '')}\tSO:${SORT_ORDERS[order]}\n${rest}`;
    });
  },

  withoutOrder: (header) => withText(header, (text) => text.replace(/^@HD\t.*/m, withoutOrder)),

  orderingFields: (header) => ORDERING_FIELDS.get(orderOf(header).SO) ?? [],

  claimsNoMoreOrder(header, than) {
    const [claimed, known] = [orderOf(header), orderOf(than)];
    return ORDER_TAGS.every((tag) => claimed[tag] === undefined || claimed[tag] === known[tag]);
  },
};
