import { kernels, memory } from '../../../kernels/index.js';
import { type Dialect, FIELDS, formatFeature, spellHeader, textOf } from '../../../kinds/features/feature.js';
import { Damage } from '../../../parquet/column-chunk.js';
import { HEADER_KEY } from '../../../parquet/metadata.js';
import type { Field } from '../../../parquet/schema.js';
import { fromStoredText } from '../../../parquet/stray-bytes.js';
import { faultOf } from '../../features/line.js';
import type { TableSource } from '../layout.js';
import { DIALECT_KEY, fieldsOf } from './table.js';

type Value = string | number | undefined;

/** A contig, a start and an end. */
const PLACE_CELLS = 3;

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

function takeValue(cursors: number, index: number, { type }: Field): Value {
  const at = kernels.takePlainValue(cursors, index);
  if (at === 0) return undefined;
  if (type === 'text') return memory().toString('latin1', at + 4, at + 4 + memory().readUInt32LE(at));
  return type === 'double' ? memory().readDoubleLE(at) : Number(memory().readBigInt64LE(at));
}

export const featuresSource: TableSource<Dialect> = {
  describe(metadata) {
    const dialect = metadata[DIALECT_KEY] as Dialect;
    if (!Object.hasOwn(FIELDS, dialect)) throw new Error('the format of the features is unknown');
    return { header: spellHeader(dialect, fromStoredText(metadata[HEADER_KEY]!)), setup: dialect };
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
