// The contract of `qc`: what each kind counts, and the report that it makes of that.
import { RELEASE } from '../base/release.js';
import type { Arena } from '../kernels/arena.js';
import type { Tallier } from '../kinds/tallier.js';

export const MAKER = `seqshard ${RELEASE}`;

/** One of the few numbers that matter first. */
export interface Headline {
  /** Its name in JSON. */
  key: string;
  label: string;
  /** Not finite where there is nothing to divide by. */
  value: number;
  unit?: '%' | '×';
  decimals?: number;
  /** Says what looks wrong, if anything does. */
  concern?: string | false;
}

export type Cell = string | number;

export interface Plot {
  /** Lines go along the numbers that the first column's cells start with. Bars have one for each row. */
  as: 'lines' | 'bars';
  x: string;
  y: string;
  /** The places of the columns that are drawn. By default all after the first. */
  series?: number[];
  /** The y axis shows at least so much. */
  top?: number;
}

export interface Table {
  key: string;
  title: string;
  columns: string[];
  rows: Cell[][];
  /** Without one, the page shows its first rows. */
  plot?: Plot;
  note?: string;
  concern?: string | false;
}

/** A report has one part for each mate, and one for coverage. */
export interface ReportPart {
  key: string;
  title: string;
  headlines: Headline[];
  tables: Table[];
  /** In other tools' formats, by what follows the input's name and a dot. */
  files: Record<string, string>;
}

export interface Subject {
  header: Buffer;
  name: string;
  /** Of pairs. */
  mateNames: string[];
  /** Of alignments: whether they come by position. */
  isSorted?: boolean;
}

/** `Figures` are those of some records. They survive `v8.serialize`. */
export interface Quality<Figures = unknown> {
  /** `inputSize` is that of all the input, so that a sample does not depend on the splits. */
  tally(header: Buffer, arena: Arena, inputSize: number): Tallier<Figures>;
  /** It may reuse its arguments. The order and the grouping of calls change nothing. */
  add(one: Figures, other: Figures): Figures;
  report(figures: Figures, subject: Subject): ReportPart[];
}

export function textOf(rows: readonly (string | readonly Cell[])[]): string {
  return rows.map((row) => `${typeof row === 'string' ? row : row.join('\t')}\n`).join('');
}

export function percent(part: number, whole: number): number {
  return (100 * part) / whole;
}
