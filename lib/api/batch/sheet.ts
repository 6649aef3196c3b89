// A sample sheet with nf-core's columns, as people and spreadsheets save it.
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import pMap from 'p-map';
import { groupedBy, isNew } from '../../base/collections.js';
import { messageOf, SeqshardError } from '../../base/errors.js';
import { readable } from '../../base/text.js';
import { readLines } from '../../codecs/side-file.js';
import { inputName } from '../../stages/input-name.js';
import { expandGlob } from '../../storage/listing.js';
import { schemeOf } from '../../storage/urls.js';
import { faultOfName, type Member } from '../../pipeline/placeholders.js';

/** Excel saves semicolons where the comma is the decimal mark. */
const DELIMITERS = [',', ';', '\t'];
const COLUMNS = ['sample', 'file', 'fastq_1', 'fastq_2'] as const;

type Row = Partial<Record<(typeof COLUMNS)[number], string>> & { line: number };
type Refuse = (line: number, cause: string) => SeqshardError;

function parseRows(text: string, delimiter: string): { record: string[]; info: { lines: number } }[] {
  const options = { delimiter, info: true, relax_column_count: true, trim: true, skip_records_with_empty_values: true };
  return parse(text, options) as never;
}

/** People write `FASTQ 2` and `fastq2` too. To pass over such a column would lose half the reads. */
function columnNamed(title: string): string {
  return title
    .toLowerCase()
    .replace(/["\s_-]/g, '')
    .replace(/^fastqr?/, 'fastq_');
}

/** A title may stand above the header, so that is the first line with the columns. It also shows the delimiter. */
function findHeader(lines: readonly string[]): { line: number; delimiter: string; names: string[] } | undefined {
  for (const [i, text] of lines.entries()) {
    if (!/sample/i.test(text)) continue;
    for (const delimiter of DELIMITERS) {
      const names = text.split(delimiter).map(columnNamed);
      if (names.includes('sample') && (names.includes('file') || names.includes('fastq_1')))
        return { line: i + 1, delimiter, names };
    }
  }
  return undefined;
}

function rowsOf(lines: readonly string[], file: string, refuse: Refuse): Row[] {
  const header = findHeader(lines);
  if (!header) {
    const message = 'no line names the columns of a sheet: sample, fastq_1 and fastq_2, or sample and file.';
    throw new SeqshardError('usage', message, { file });
  }
  const { names, delimiter } = header;
  const twice = COLUMNS.find((name) => names.indexOf(name) < names.lastIndexOf(name));
  if (twice) throw refuse(header.line, `names the column ${twice} twice`);
  let rows;
  try {
    // Lines that are left empty keep the numbers of the others right.
    rows = parseRows(lines.map((line, i) => (i + 1 < header.line ? '' : line)).join('\n'), delimiter);
  } catch (error) {
    throw new SeqshardError('usage', `it is not CSV: ${messageOf(error)}.`, { file });
  }
  return rows.slice(1).map(({ record, info: { lines: line } }) => {
    if (record.slice(names.length).some(Boolean))
      throw refuse(line, `has more cells than the header. Put a cell that holds "${delimiter}" in quotes`);
    const cells = COLUMNS.map((name) => [name, record[names.indexOf(name)]?.trim() || undefined]);
    return { ...Object.fromEntries(cells), line } as Row;
  });
}

function checkRow({ line, sample, file, fastq_1, fastq_2 }: Row, refuse: Refuse): void {
  if (sample === undefined) throw refuse(line, 'names no sample');
  const fault = faultOfName(sample);
  if (fault) throw refuse(line, `has a sample that ${fault}`);
  if (file === undefined && fastq_1 === undefined) throw refuse(line, `names no file for ${sample}`);
  if (file !== undefined && (fastq_1 ?? fastq_2) !== undefined) throw refuse(line, 'has both a file and a FASTQ');
}

/** A pattern that matches nothing is for its job to report. */
async function filesIn(cell: string | undefined): Promise<string[]> {
  return cell === undefined ? [] : expandGlob(cell).catch(() => [cell]);
}

async function memberOf(sample: string, lanes: readonly Row[], refuse: Refuse): Promise<Member> {
  const first = lanes[0]!;
  const odd = lanes.find(({ fastq_2 }) => !fastq_2 !== !first.fastq_2);
  if (odd) throw refuse(odd.line, `and line ${first.line} are lanes of ${sample}, but only one of them is paired`);
  const seen = new Set<string>();
  const inputs: string[] = [];
  const mates: string[] = [];
  for (const { line, file, fastq_1, fastq_2 } of lanes) {
    const [firsts, seconds] = [await filesIn(file ?? fastq_1), await filesIn(fastq_2)];
    const again = [...firsts, ...seconds].find((url) => !isNew(seen, schemeOf(url) ? url : path.resolve(url)));
    if (again) throw refuse(line, `names ${again} a second time, so its records would count twice in ${sample}`);
    inputs.push(...firsts);
    mates.push(...seconds);
  }
  return { sample, name: inputName(inputs[0]!, mates[0]), inputs, mates };
}

/** The samples in the order of their first rows. The rows of one sample are its lanes. */
export async function readSheet(file: string): Promise<Member[]> {
  const refuse: Refuse = (line, cause) => new SeqshardError('usage', `line ${line} ${cause}.`, { file });
  const lines = (await readLines(file, { keepsSpace: true })).map(readable);
  const rows = rowsOf(lines, file, refuse);
  for (const row of rows) {
    // A title or a note may be in any encoding, but a name must come out right.
    if (JSON.stringify(row).includes('\ufffd')) throw refuse(row.line, 'is not UTF-8. Save the sheet as "CSV UTF-8"');
    checkRow(row, refuse);
  }
  if (rows.length === 0) throw new SeqshardError('usage', 'the sheet has no samples.', { file });
  const samples = groupedBy(rows, ({ sample }) => sample!);
  return pMap(samples, ([sample, lanes]) => memberOf(sample, lanes, refuse), { concurrency: 16 });
}
