/** How tabix reads a line: its code for the format, and the 1-based columns of contig, start and end. */
export type TabixColumns = readonly [format: number, contig: number, start: number, end: number];

/** In a format's code, this says that starts count from 0. */
const ZERO_BASED = 0x10000;
/** The code of a format whose end is in a column. Tabix works out the ends of SAM and VCF by itself. */
const GENERIC = 0;

/** As `tabix -p` has them. */
export const TABIX_PRESETS = {
  sam: [1, 3, 4, 0],
  vcf: [2, 1, 2, 0],
  bed: [GENERIC | ZERO_BASED, 1, 2, 3],
  gff: [GENERIC, 1, 4, 5],
} as const satisfies Record<string, TabixColumns>;

/** Whether starts count from 0 or 1 does not matter here, since regions are looked up with a base to spare. */
export function areSameColumns(a: TabixColumns, b: TabixColumns): boolean {
  const format = a[0] & ~ZERO_BASED;
  return format === (b[0] & ~ZERO_BASED) && a[1] === b[1] && a[2] === b[2] && (format !== GENERIC || a[3] === b[3]);
}
