// The file of --gzip-index:
//
//   MAGIC | length and CRC of the table, 4 bytes each | the table, as JSON | the histories of each input in turn
import { crc32 } from 'node:zlib';
import { SeqshardError } from '../../base/errors.js';
import { pinIfThere } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Checkpoints } from '../position.js';
import { STORED_HISTORY } from './checkpoints.js';

const NAME = 'seqshard gzip index ';
const MAGIC = `${NAME}1\n`;
const HEAD = MAGIC.length + 8;

export interface IndexEntry extends Checkpoints {
  /** Of the gzip file. */
  size: number;
}

/** All that comes before the histories. */
export function indexHead(entries: readonly IndexEntry[]): Buffer {
  const table = Buffer.from(JSON.stringify(entries.map((entry) => ({ ...entry, histories: undefined }))));
  const head = Buffer.concat([Buffer.from(MAGIC)], HEAD);
  head.writeUInt32LE(table.length, MAGIC.length);
  head.writeUInt32LE(crc32(table), MAGIC.length + 4);
  return Buffer.concat([head, table]);
}

/** An index that is missing, cut short or of another version has no entries. Any other file is refused, lest it be overwritten. */
export async function readIndex(url: string): Promise<IndexEntry[]> {
  const object = await pinIfThere(url);
  if (!object) return [];
  const source = await Source.open(object);
  const head = await source.read(0, HEAD);
  if (!NAME.startsWith(head.toString('latin1', 0, NAME.length))) {
    const message = 'this is not a gzip index of seqshard, and is left as it is. Give --gzip-index another name.';
    throw new SeqshardError('usage', message, { file: url });
  }
  if (head.length < HEAD || head.toString('latin1', 0, MAGIC.length) !== MAGIC) return [];
  const table = await source.read(HEAD, HEAD + head.readUInt32LE(MAGIC.length));
  if (crc32(table) !== head.readUInt32LE(MAGIC.length + 4)) return [];

  let end = HEAD + table.length;
  const entries = (JSON.parse(table.toString()) as IndexEntry[]).map((entry) => {
    const start = end;
    end += entry.places.length * STORED_HISTORY;
    return { ...entry, histories: { url, start, end } };
  });
  return end === source.object.size ? entries : [];
}
