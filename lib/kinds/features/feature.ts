// The spelling of features. A record is a line of the format that it was read from, with tabs between
// its cells. The header is that format's name on a line of its own, and then the file's leading lines.
// Here text is Latin-1, so that a character is a byte.
import { memoize } from '../../base/memo.js';
import type { Batch } from '../../kernels/batch.js';
import { memory } from '../../kernels/index.js';

export type Dialect = 'bed' | 'narrowpeak' | 'gff3' | 'gtf';

export interface FeatureHeader {
  dialect: Dialect;
  text: string;
}

export function spellHeader(dialect: Dialect, text: Buffer): Buffer {
  return Buffer.concat([Buffer.from(`${dialect}\n`), text]);
}

export const parseHeader = memoize((header: Buffer): FeatureHeader => {
  const newline = header.indexOf('\n');
  return { dialect: header.toString('latin1', 0, newline) as Dialect, text: header.toString('latin1', newline + 1) };
});

export function linesOf({ start, end }: Pick<Batch, 'start' | 'end'>): string[] {
  return memory().toString('latin1', start, end).split('\n').slice(0, -1);
}

export function textOf(lines: readonly string[]): Buffer {
  return Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1');
}

export function isGff(dialect: Dialect): dialect is 'gff3' | 'gtf' {
  return dialect === 'gff3' || dialect === 'gtf';
}

/** One of a format's own fields. */
export interface FeatureField {
  /** As its format's specification has it. */
  name: string;
  column: string;
  type: 'text' | 'int64' | 'double';
  /** What it holds if it is what the format says. */
  form: RegExp;
  missing: string;
  /** What makes its value 1-based. */
  shift?: number;
}

// A number would not give back a leading zero, too many digits or an exponent beyond a double's.
const FORMS = {
  text: /^/,
  int64: /^(0|[1-9]\d{0,14})$/,
  double: /^(?!0\d|\d{16})[-+]?(\d{1,99}(\.\d*)?|\.\d+)(e(-([0-2]?\d\d?|30[0-7])|\+?[01]?\d\d?))?$/i,
};

function field(name: string, type: FeatureField['type'], others: Partial<FeatureField> = {}): FeatureField {
  const column = name.replace(/[A-Z]/, (capital) => `_${capital.toLowerCase()}`);
  return { name, column, type, form: FORMS[type], missing: '.', ...others };
}

const SCORE = field('score', 'double');
const STRAND = field('strand', 'text', { form: /^[-+?]$/ });
const BED6 = [field('name', 'text'), SCORE, STRAND];
const GFF = [
  field('source', 'text'),
  field('type', 'text'),
  SCORE,
  STRAND,
  field('phase', 'int64'),
  field('attributes', 'text'),
];

/** In the order of a line, which has its contig and positions besides. */
export const FIELDS: Record<Dialect, FeatureField[]> = {
  bed: [
    ...BED6,
    field('thickStart', 'int64', { column: 'thick_pos', shift: 1 }),
    field('thickEnd', 'int64', { column: 'thick_end_pos' }),
    field('itemRgb', 'text'),
    field('blockCount', 'int64'),
    field('blockSizes', 'text'),
    field('blockStarts', 'text'),
  ],
  narrowpeak: [
    ...BED6,
    field('signalValue', 'double'),
    field('pValue', 'double', { missing: '-1' }),
    field('qValue', 'double', { missing: '-1' }),
    field('peak', 'int64', { missing: '-1' }),
  ],
  gff3: GFF,
  gtf: GFF,
};

export interface ParsedFeature {
  chrom: string;
  /** 1-based and inclusive. A feature without a length ends one base before its start. */
  pos: number;
  end: number;
  /** The line's other cells. */
  cells: string[];
}

/** The cell that holds a line's start. Its end is in the next. */
export function startCellOf(dialect: Dialect): number {
  return isGff(dialect) ? 3 : 1;
}

export function parseFeature(line: string, dialect: Dialect): ParsedFeature {
  const cells = line.split('\t');
  const [start, end] = cells.splice(startCellOf(dialect), 2);
  return { chrom: cells.shift()!, pos: Number(start) + (isGff(dialect) ? 0 : 1), end: Number(end), cells };
}

export function formatFeature({ chrom, pos, end, cells }: ParsedFeature, dialect: Dialect): string {
  return [chrom, ...cells].toSpliced(startCellOf(dialect), 0, `${pos - (isGff(dialect) ? 0 : 1)}`, `${end}`).join('\t');
}

function fitsField({ form, missing }: FeatureField, cell: string | undefined): boolean {
  return cell !== undefined && (cell === missing || form.test(cell));
}

/** How many leading cells are the format's own fields. A BED may go on with columns of any sort after any of them. */
export function standardCells({ cells }: ParsedFeature, dialect: Dialect): number {
  const odd = FIELDS[dialect].findIndex((field, i) => !fitsField(field, cells[i]));
  return odd < 0 ? FIELDS[dialect].length : odd;
}

/** The value of `FIELDS[dialect][index]`. Undefined if it is missing, or if its cell holds something else. */
export function fieldValue(feature: ParsedFeature, dialect: Dialect, index: number): string | number | undefined {
  const field = FIELDS[dialect][index]!;
  const cell = feature.cells[index];
  const isField = isGff(dialect) ? fitsField(field, cell) : index < standardCells(feature, dialect);
  if (!isField || cell === field.missing) return undefined;
  return field.type === 'text' ? cell : Number(cell) + (field.shift ?? 0);
}
