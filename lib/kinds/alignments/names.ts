import * as layouts from '#layouts';
import { memory } from '../../kernels/index.js';
import type { Names } from '../kind.js';

const { size: READ_NAME, at: FIELD } = layouts.BamRecord;

const after = (record: number): number => record + 4 + memory().readUInt32LE(record);

export function qnameAt(record: number): string {
  const start = record + READ_NAME;
  return memory().toString('latin1', start, start + memory()[record + FIELD.lReadName]! - 1);
}

export const alignmentNames: Names = {
  nameAt(record) {
    const name = qnameAt(record);
    // Reads without a name are no mates, so each is named by its own bytes. The space keeps that from any true name.
    return name === '*' ? ` ${memory().toString('latin1', record, after(record))}` : name;
  },
  after,
};
