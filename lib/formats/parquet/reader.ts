// Our own Parquet as an input, and the data files of a table.
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import type { Kind, Rows } from '../../kinds/kind.js';
import { parseChunks, readFooter, type RowGroupPlace } from '../../parquet/footer-reader.js';
import { unpackedMetadata } from '../../parquet/metadata.js';
import { WHOLE_HEADER, wholeHeader } from '../dataset-header.js';
import type { Reader } from '../format.js';
import type { TableDirectory } from './iceberg/data-file.js';
import { cursorAt, readRowGroups, type StoredRows } from './row-groups.js';
import { tableSources } from './sources.js';

/** What a task needs of the footer. It travels as JSON. */
interface Directory {
  kind: Kind;
  setup: unknown;
  rowGroups: RowGroupPlace[];
}

const parseDirectory = memoize((bytes: Buffer) => JSON.parse(bytes.toString()) as Directory | TableDirectory);

export const parquetReader: Reader = {
  async readHead(file) {
    const refusal = (message: string): SeqshardError =>
      new SeqshardError('bad-input', message, { file: file.source.object.url });
    if (file.codec !== 'plain') throw refusal('Parquet cannot be read through a second compression. Decompress it.');
    const { metadata, rowGroups } = await readFooter(file.source);
    const kind = metadata['seqshard.kind'] as Kind;
    if (!kind) throw refusal('it is one data file of an Iceberg table. Give the table itself.');
    if ((kind as Rows) === 'kmers') throw refusal('it holds k-mer counts, which seqshard writes but does not read.');
    const table = Object.hasOwn(tableSources, kind) ? await tableSources[kind]() : undefined;
    if (!table) throw refusal(`it holds a table of ${kind}, which this release cannot read. Upgrade seqshard.`);
    const digest = metadata[WHOLE_HEADER];
    const whole = digest === undefined ? undefined : await wholeHeader(file, digest);
    try {
      const unpacked = unpackedMetadata(metadata, file.options.maxRecordSize, file.source.object.url);
      const { header: stored, setup } = table.describe(unpacked, file);
      const header = whole ?? stored;
      const directory = Buffer.from(JSON.stringify({ kind, setup, rowGroups } satisfies Directory));
      return { kind, header, directory, first: cursorAt(file, rowGroups[0], 0) };
    } catch (error) {
      throw error instanceof SeqshardError
        ? error
        : refusal("the footer's metadata is malformed. The file is damaged.");
    }
  },

  async readSplit(file, header, split, stored) {
    const directory = parseDirectory(stored!);
    if ('table' in directory)
      return (await import('./iceberg/data-file.js')).readDataFile(file, directory, header, split);
    const { kind, setup, rowGroups } = directory;
    const { assembler, readAhead } = await tableSources[kind]();
    const chunksOf: StoredRows['chunksOf'] = async (i) => parseChunks(await file.source.read(...rowGroups[i]!.entry));
    const end = readAhead ? Infinity : split.end;
    const rows = readRowGroups(file, assembler(header, setup, file), { rowGroups, chunksOf }, split, end);
    return rows && (readAhead?.(rows, split.end, file) ?? rows);
  },
};
