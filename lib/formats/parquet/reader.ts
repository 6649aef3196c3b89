// Parquet as an input: our own, that of other programs, and the data files of a table.
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import type { Kind, Rows } from '../../kinds/kind.js';
import { parseChunks, readFooter, type RowGroupPlace } from '../../parquet/footer-reader.js';
import { KIND_KEY, unpackedMetadata } from '../../parquet/metadata.js';
import { WHOLE_HEADER, wholeHeader } from '../dataset-header.js';
import type { Reader } from '../format.js';
import { CHOSEN_COLUMNS } from './chosen-columns.js';
import type { TableDirectory } from './iceberg/data-file.js';
import { cursorAt, readRowGroups, type StoredRows, wantedBy } from './row-groups.js';
import { tableSources } from './sources.js';

/** What a task needs of the footer. It travels as JSON. */
interface Directory {
  kind: Kind;
  setup: unknown;
  /** Absent where its columns are found by name. */
  rowGroups?: RowGroupPlace[];
}

const RESULTS: Partial<Record<Rows, string>> = {
  kmers: 'k-mer counts',
  frequencies: 'allele frequencies',
  depths: 'depths',
};

const parseDirectory = memoize((bytes: Buffer) => JSON.parse(bytes.toString()) as Directory | TableDirectory);

export const parquetReader: Reader = {
  async readHead(file) {
    const refusal = (message: string): SeqshardError =>
      new SeqshardError('bad-input', message, { file: file.source.object.url });
    if (file.codec !== 'plain') throw refusal('Parquet cannot be read through a second compression. Decompress it.');
    const footer = await readFooter(file.source);
    // Only a whole table of ours has its columns where we expect them. Any other file's are found by name.
    const own = footer?.metadata[KIND_KEY] && !footer.metadata[CHOSEN_COLUMNS] ? footer : undefined;
    const byName = own ? undefined : await import('./by-name.js');
    const other = await byName?.footerOf(file.source);
    const metadata = own?.metadata ?? byName!.metadataOf(other!, file);
    const kind = metadata[KIND_KEY] as Kind;
    if (RESULTS[kind]) throw refusal(`it holds ${RESULTS[kind]}, which seqshard writes but does not read.`);
    const table = Object.hasOwn(tableSources, kind) ? await tableSources[kind]() : undefined;
    if (!table) throw refusal(`it holds a table of ${kind}, which this release cannot read. Upgrade seqshard.`);
    const digest = metadata[WHOLE_HEADER];
    const whole = digest === undefined ? undefined : await wholeHeader(file, digest);
    try {
      const unpacked = unpackedMetadata(metadata, file.options.maxRecordSize, file.source.object.url);
      const described = table.describe(unpacked, file);
      described.header = whole ?? described.header;
      const { setup, ...head } = (other && table.fit?.(described, other, file)) ?? described;
      const directory = Buffer.from(JSON.stringify({ kind, setup, rowGroups: own?.rowGroups } satisfies Directory));
      return {
        ...head,
        kind,
        directory,
        obeys: other && ['headerFrom'],
        first: cursorAt(file, (own ?? other!).rowGroups[0], 0),
      };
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
    const { assembler: assemblerOf, readAhead } = await tableSources[kind]();
    const assembler = assemblerOf(header, setup, file);
    const storedRows: StoredRows = rowGroups
      ? { rowGroups, chunksOf: async (i) => parseChunks(await file.source.read(...rowGroups[i]!.entry)) }
      : await (await import('./by-name.js')).rowsByName(file, assembler, wantedBy(file, assembler));
    const rows = readRowGroups(file, assembler, storedRows, split, readAhead ? Infinity : split.end);
    return rows && (readAhead?.(rows, split.end, file) ?? rows);
  },
};
