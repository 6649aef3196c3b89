// What makes a line of text a feature. Inputs and regions files both go by it.
import { grouped } from '../../base/numbers.js';
import { readable } from '../../base/text.js';
import { type Dialect, isGff, startCellOf } from '../../kinds/features/feature.js';
import { NOTE, POSITION, TITLES } from './detect.js';

const LEAST_GFF_CELLS = 8;
const DIGITS = /^\d{1,15}$/;
const ANY_POSITION = new RegExp(`^${POSITION}$`);
const TABBED_BED = new RegExp(`^[^\t]*\t${POSITION}\t${POSITION}(\t|$)`);
const HAS_EXPONENT = /\de\+?\d+(\t|$)/i;
/** Of a BED's thickStart. Its thickEnd is in the next. */
const THICK_CELL = 6;
const LONGEST_QUOTE = 30;
export const LONE_RETURN = 'holds a carriage return. If those end its lines, turn them into newlines';

/** Whether a line that comes before a BED's first feature belongs to its header. */
export function isBedHeader(line: string): boolean {
  return NOTE.test(line) || TITLES.test(line);
}

/** Any blanks may part a BED's cells, but where tabs do, a name may hold spaces. A contig's name is never padded. */
function withTabs(line: string, dialect: Dialect): string {
  const unpadded = line.replace(/^ +/, '').replace(/^([^ \t]+) +\t/, '$1\t');
  if (isGff(dialect)) return unpadded;
  if (!TABBED_BED.test(unpadded)) return line.match(/[^ \t]+/g)!.join('\t');
  return unpadded.endsWith(' ') ? unpadded.replace(/(?<! ) +$/, '') : unpadded;
}

/** R writes 100000 as 1e+05. Tabix would read that as 1, so positions are kept as plain digits. */
function withPlainPositions(line: string, dialect: Dialect): string {
  if (!HAS_EXPONENT.test(line)) return line;
  const start = startCellOf(dialect);
  const plain = (cell: string): string =>
    ANY_POSITION.test(cell) && DIGITS.test(String(Number(cell))) ? String(Number(cell)) : cell;
  const cells = line.split('\t');
  // A BED6 may go on with columns of any sort, so these are positions only if they lie within the feature.
  const isInside = (cell?: string): boolean => Number(cell) >= Number(cells[1]) && Number(cell) <= Number(cells[2]);
  const hasThick = dialect === 'bed' && isInside(cells[THICK_CELL]) && isInside(cells[THICK_CELL + 1]);
  const places = [start, start + 1, ...(hasThick ? [THICK_CELL, THICK_CELL + 1] : [])];
  return cells.map((cell, i) => (places.includes(i) ? plain(cell) : cell)).join('\t');
}

/** A line that is not blank, as features are spelled in memory. */
export function tidied(line: string, dialect: Dialect): string {
  return withPlainPositions(withTabs(line, dialect), dialect);
}

function positionFault(cells: readonly string[], index: number, what: string): string | undefined {
  if (DIGITS.test(cells[index]!)) return undefined;
  const shown = readable(cells[index]!.slice(0, LONGEST_QUOTE));
  return `has ${JSON.stringify(shown)} in column ${index + 1}, where its ${what} belongs as a whole number`;
}

/** Why a tidied line is no feature, in words that follow "the line". */
export function faultOf(line: string, dialect: Dialect): string | undefined {
  const least = isGff(dialect) ? LEAST_GFF_CELLS : 3;
  const cells = line.split('\t', least);
  const at = startCellOf(dialect);
  if (line.includes('\r')) return LONE_RETURN;
  if (cells.length < least) return `has ${cells.length} of the ${least} tab-separated columns that a feature needs`;
  if (cells[0] === '') return 'names no contig';
  if (line.startsWith('"')) return 'has its first column in quotes. Write the file without them (in R: quote = FALSE)';
  const fault = positionFault(cells, at, 'start') ?? positionFault(cells, at + 1, 'end');
  if (fault) return fault;
  const [start, end] = [Number(cells[at]), Number(cells[at + 1])];
  const basesBefore = isGff(dialect) ? start - 1 : start;
  return end < basesBefore ? `ends at ${grouped(end)}, before its start at ${grouped(start)}` : undefined;
}
