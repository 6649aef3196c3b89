// The file of `bcftools stats -s -`.
import type * as layouts from '#layouts';
import { fixed } from '../../base/numbers.js';
import { type Cell, MAKER, type Table, textOf } from '../quality.js';

export type Sample = Record<keyof typeof layouts.SampleSum, number> & { name: string };

/** bcftools numbers the columns of a section, after its tag and the number of the file. */
function section(tag: string, { columns, rows }: Pick<Table, 'columns' | 'rows'>): (string | Cell[])[] {
  const heads = ['id', ...columns].map((column, i) => `[${i + 2}]${column}`);
  return [[`# ${tag}`, ...heads], ...rows.map((row) => [tag, 0, ...row])];
}

/** bcftools needs exons to tell frameshifts, and without them gives zeros. */
function indelsBySample(samples: Sample[]): Pick<Table, 'columns' | 'rows'> {
  return {
    columns: [
      'sample',
      'in-frame',
      'out-frame',
      'not applicable',
      'out/(in+out) ratio',
      'nInsHets',
      'nDelHets',
      'nInsAltHoms',
      'nDelAltHoms',
    ],
    rows: samples.map((of) => [
      of.name,
      0,
      0,
      0,
      '0.00',
      of.hetInsertions,
      of.hetDeletions,
      of.homInsertions,
      of.homDeletions,
    ]),
  };
}

/** `summary` is the SN and TSTV lines. */
export function statsText(
  name: string,
  summary: string,
  samples: Sample[],
  { substitutions, indelLengths, calls }: Record<'substitutions' | 'indelLengths' | 'calls', Table>,
): string {
  const depthColumn = calls.columns.indexOf('average depth');
  const rounded = calls.rows.map((row) => row.with(depthColumn, fixed(+row[depthColumn]!, 1)));
  const opening = [
    `# Made by ${MAKER}. The next line is what MultiQC knows this format by.`,
    '# This file was produced by bcftools stats',
    ...section('ID', { columns: ['tab-separated file names'], rows: [[name]] }),
  ];
  const bySample =
    samples.length > 0
      ? [...section('PSC', { ...calls, rows: rounded }), ...section('PSI', indelsBySample(samples))]
      : [];
  return (
    textOf(opening) + summary + textOf([...section('IDD', indelLengths), ...section('ST', substitutions), ...bySample])
  );
}
