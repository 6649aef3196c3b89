// The header of a new BCF, and the tables by which the encoder finds the number of a name.
import { memoize } from '../../base/memo.js';
import { nameTable } from '../../kernels/name-table.js';
import { linesOfHeader, textOfHeader } from '../../kinds/header-lines.js';
import { definitionsOf, idsIn, type Key, parseHeader, VALUE_TYPES } from '../../kinds/variants/header.js';
import { KEY_SECTIONS, numberedContigs, numberedKeys } from './dictionaries.js';

const PASS = '##FILTER=<ID=PASS,Description="All filters passed">';
const QUOTED_OR_IDX = /("(?:[^"\\]|\\.)*")|,IDX=\d+(?=[,>])/g;

function numbersIn(header: Buffer): Record<'keys' | 'contigs', Map<string, number>> {
  const byName = (names: string[]): Map<string, number> => new Map(names.map((name, i) => [name, i]));
  return { keys: byName(numberedKeys(header)), contigs: byName(numberedContigs(header)) };
}

/**
 * PASS is always the first key. Each line states its number as IDX, since htslib skips a line that it cannot parse,
 * and would then take every later name for its neighbour.
 */
export const storedHeader = memoize((header: Buffer): Buffer => {
  const own = linesOfHeader(header).map((line) => line.replace(QUOTED_OR_IDX, '$1'));
  const lines = own.some((line) => line.startsWith('##FILTER=<ID=PASS,')) ? own : own.toSpliced(1, 0, PASS);
  const { keys, contigs } = numbersIn(textOfHeader(lines));
  function withNumber(line: string): string {
    const [{ section = '', attributes } = {}] = definitionsOf(line);
    const numbers = section === 'contig' ? contigs : KEY_SECTIONS.includes(section) ? keys : undefined;
    const number = numbers?.get(attributes!.get('ID')!);
    return number === undefined ? line : line.replace(/>\s*$/, `,IDX=${number}>`);
  }
  return textOfHeader(lines.map(withNumber));
});

export const tablesOf = memoize((header: Buffer) => {
  const stored = storedHeader(header);
  const { info, format } = parseHeader(stored);
  const { keys: numbers, contigs } = numbersIn(stored);
  const tableOf = (entries: [string, number][]): Buffer =>
    nameTable(entries.map(([name, number]) => [Buffer.from(name, 'latin1'), number]));
  // The two lowest bits hold a key's type.
  const typed = (keys: Key[]): Buffer =>
    tableOf(keys.map(({ id, type }) => [id, 4 * numbers.get(id)! + VALUE_TYPES[type]]));
  return {
    contigs: tableOf([...contigs]),
    filters: tableOf(idsIn(stored, 'FILTER').map((id) => [id, numbers.get(id)!])),
    info: typed(info),
    format: typed(format.filter(({ id }) => id !== 'GT' || idsIn(stored, 'FORMAT').includes(id))),
  };
});
