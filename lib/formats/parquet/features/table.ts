// Features as Parquet rows, and back.
import { kernels, memory } from '../../../kernels/index.js';
import {
  type Dialect,
  FIELDS,
  fitsField,
  formatFeature,
  isGff,
  linesOf,
  parseFeature,
  parseHeader,
  spellHeader,
  standardCells,
  textOf,
} from '../../../kinds/features/feature.js';
import type { Column } from '../../../parquet/columns.js';
import { Damage } from '../../../parquet/footer-reader.js';
import type { Field } from '../../../parquet/schema.js';
import { fromStoredText, toStoredText } from '../../../parquet/stray-bytes.js';
import { faultOf } from '../../features/line.js';
import type { TableLayout, TableSource } from '../layout.js';

type Value = string | number | undefined;

/** A contig, a start and an end. */
const PLACE_CELLS = 3;
/** So many digits tell any two doubles apart. */
const DOUBLE_DIGITS = 17;

function isRounded(number: string): boolean {
  return number.length > DOUBLE_DIGITS && number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '').length > DOUBLE_DIGITS;
}

function fieldsOf(dialect: Dialect): Field[] {
  return [
    { name: 'chrom', type: 'text' },
    { name: 'pos', type: 'int64' },
    { name: 'end_pos', type: 'int64' },
    ...FIELDS[dialect].map(({ column, type }) => ({ name: column, type })),
    { name: 'field_count', type: 'int64' },
    { name: 'other_fields', type: 'text' },
  ];
}

function rowOf(line: string, dialect: Dialect, warn: (message: string) => void): Value[] {
  const feature = parseFeature(line, dialect);
  const { chrom, pos, end, cells } = feature;
  const standard = standardCells(feature, dialect);
  const values = FIELDS[dialect].map((field, i) => {
    // A GFF's columns keep their meaning after an odd one, so an odd score hides no attributes from a query.
    const isField = i < standard || (isGff(dialect) && fitsField(field, cells[i]));
    if (!isField || cells[i] === field.missing) return undefined;
    if (field.type === 'double' && isRounded(cells[i]!))
      warn(`a ${field.name} has more digits than a double holds, and is rounded.`);
    return field.type === 'text' ? cells[i] : Number(cells[i]) + (field.shift ?? 0);
  });
  const others = cells.length > standard ? cells.slice(standard).join('\t') : undefined;
  return [chrom, pos, end, ...values, PLACE_CELLS + standard, others];
}

function lineOf([chrom = '.', pos = 1, end = pos, ...values]: Value[], dialect: Dialect): string {
  const fields = FIELDS[dialect];
  const [count = Infinity, others] = values.slice(fields.length);
  const cells = fields.slice(0, Number(count) - PLACE_CELLS).map(({ missing, shift = 0 }, i) => {
    const value = values[i] ?? missing;
    return typeof value === 'string' ? value : String(value - shift);
  });
  if (others !== undefined) cells.push(String(others));
  const line = formatFeature({ chrom: String(chrom), pos: Number(pos), end: Number(end), cells }, dialect);
  const fault = line.includes('\n') ? 'holds a newline' : faultOf(line, dialect);
  if (fault) throw new Damage(`has a feature that ${fault}`);
  return line;
}

function appendValues(column: Column, { type }: Field, values: Value[]): void {
  column.definitions.append(Uint8Array.from(values, (value) => Number(value !== undefined)));
  const present = values.filter((value) => value !== undefined);
  const sizeOf = (value: string | number): number => (typeof value === 'string' ? 4 + value.length : 8);
  const plain = Buffer.allocUnsafe(present.reduce((sum: number, value) => sum + sizeOf(value), 0));
  let at = 0;
  for (const value of present) {
    if (typeof value === 'string') plain.write(value, plain.writeUInt32LE(value.length, at), 'latin1');
    else if (type === 'double') plain.writeDoubleLE(value, at);
    else plain.writeBigInt64LE(BigInt(value), at);
    at += sizeOf(value);
  }
  column.values.append(plain);
}

function takeValue(cursors: number, index: number, { type }: Field): Value {
  const at = kernels.takePlainValue(cursors, index);
  if (at === 0) return undefined;
  if (type === 'text') return memory().toString('latin1', at + 4, at + 4 + memory().readUInt32LE(at));
  return type === 'double' ? memory().readDoubleLE(at) : Number(memory().readBigInt64LE(at));
}

export const featuresLayout: TableLayout<null> = {
  prepare: () => Promise.resolve(null),

  table({ header }) {
    const { dialect, text } = parseHeader(header);
    const metadata = { 'seqshard.header': toStoredText(Buffer.from(text, 'latin1')), 'seqshard.features': dialect };
    return { fields: fieldsOf(dialect), metadata };
  },

  shredder({ header }, _setup, { all: columns }, _arena, warn) {
    const { dialect } = parseHeader(header);
    return (batch) => {
      const rows = linesOf(batch).map((line) => rowOf(line, dialect, warn));
      for (const [i, field] of fieldsOf(dialect).entries())
        appendValues(
          columns[i]!,
          field,
          rows.map((row) => row[i]),
        );
      return rows.length;
    };
  },
};

export const featuresSource: TableSource<Dialect> = {
  describe(metadata) {
    const dialect = metadata['seqshard.features'] as Dialect;
    if (!Object.hasOwn(FIELDS, dialect)) throw new Error('the format of the features is unknown');
    return { header: spellHeader(dialect, fromStoredText(metadata['seqshard.header']!)), setup: dialect };
  },

  assembler(_header, dialect) {
    const fields = fieldsOf(dialect);
    return {
      fields,
      placedBy: ['chrom', 'pos', 'end_pos'],
      storedIn: (need) => [need],
      assemble(cursors, rows, out) {
        const takeRow = (): Value[] => fields.map((field, i) => takeValue(cursors, i, field));
        out.append(textOf(Array.from({ length: rows }, () => lineOf(takeRow(), dialect))));
        return rows;
      },
    };
  },
};
