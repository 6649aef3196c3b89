// Our own Parquet as an input. A split owns the row groups that start in it, and a cursor is a row group and a row.
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { grouped } from '../../base/numbers.js';
import { MIB } from '../../base/sizes.js';
import type { Batch } from '../../kernels/batch.js';
import { RefusedRecord } from '../../kernels/index.js';
import type { Kind, Rows } from '../../kinds/kind.js';
import { Damage, parseChunks, readFooter, type RowGroupPlace } from '../../parquet/footer-reader.js';
import { unpackedMetadata } from '../../parquet/metadata.js';
import { type LeafColumn, leavesOf } from '../../parquet/schema.js';
import { TableReader } from '../../parquet/table-reader.js';
import { WHOLE_HEADER, wholeHeader } from '../dataset-header.js';
import type { Cursor, OpenFile, Reader, SplitReader } from '../format.js';
import type { Assembler } from './layout.js';
import { rangeIn } from './ranges.js';
import { mayOverlap } from './regions.js';
import { tableSources } from './sources.js';

/** What a task needs of the footer. It travels as JSON. */
interface Directory {
  kind: Kind;
  setup: unknown;
  rowGroups: RowGroupPlace[];
}

const parseDirectory = memoize((bytes: Buffer) => JSON.parse(bytes.toString()) as Directory);

function wantedBy({ options: { needs }, wanted }: OpenFile, assembler: Assembler): (leaf: LeafColumn) => boolean {
  if (!needs) return () => true;
  const names = new Set([
    ...(assembler.columnsFor?.(needs) ?? needs),
    ...((wanted?.regions && assembler.placedBy) ?? []),
  ]);
  return ({ path }) => path.some((_, i) => names.has(path.slice(0, i + 1).join('.')));
}

/** Reads the row groups from number `index` on, while they start before `end`. `row` is where the first resumes. */
function splitReader(
  file: OpenFile,
  assembler: Assembler,
  rowGroups: readonly RowGroupPlace[],
  { index, row, end }: { index: number; row: number; end: number },
): SplitReader {
  const { source, arena, options, wanted } = file;
  const { fields, rowsPerRecord = 1, placedBy } = assembler;
  // A byte of a record can become an int64 in a page.
  const largestPage = Math.min(16 * MIB + 8 * options.maxRecordSize, 1000 * MIB);
  const table = new TableReader(leavesOf(fields), wantedBy(file, assembler), arena, largestPage, assembler.repeatsOf);
  const out = arena.bytes();
  let group: RowGroupPlace | undefined;

  function refuse(cause: string): SeqshardError {
    const { start } = group!;
    const message = `the row group at byte ${grouped(start)} ${cause}.`;
    return new SeqshardError('bad-input', message, { file: source.object.url, position: String(start) });
  }

  /** Makes ready to read a row group from `row` on. False if the job's regions or its expression rule it out. */
  async function begin({ entry }: RowGroupPlace): Promise<boolean> {
    const chunks = parseChunks(await source.read(...entry));
    if (wanted && placedBy && !mayOverlap(chunks, placedBy[0]!, wanted)) return false;
    if (wanted?.mayPass?.((need) => rangeIn(chunks, assembler.storedIn?.(need) ?? [])) === false) return false;
    await table.beginRowGroup(source, chunks);
    await table.skipRows(row);
    return true;
  }

  async function readBatch(place: RowGroupPlace): Promise<Batch> {
    const isNew = place !== group;
    group = place;
    out.clear();
    let rows = place.rows - row;
    let count = 0;
    if (table.readsNothing) count = rows / rowsPerRecord;
    else if (!isNew || (await begin(place))) {
      rows = await table.nextRows(rows, rowsPerRecord);
      count = assembler.assemble(table.address, rows, out);
    }
    row += rows;
    if (row === place.rows) {
      table.endRowGroup();
      index++;
      row = 0;
    }
    return { start: out.start, end: out.end, count };
  }

  return {
    async next() {
      const place = rowGroups[index];
      if (!place || place.start >= end) return undefined;
      try {
        return await readBatch(place);
      } catch (error) {
        if (error instanceof SeqshardError || error instanceof RefusedRecord) throw error;
        throw refuse(`${error instanceof Damage ? error.message : 'is malformed'}. The file is damaged`);
      }
    },
    cursor: () => Promise.resolve(cursorAt(file, rowGroups[index], row)),
    refuse: (_address, cause) => refuse(`holds a record that ${cause}`),
  };
}

function cursorAt({ source }: OpenFile, group: RowGroupPlace | undefined, row: number): Cursor {
  return { block: group?.start ?? source.object.size, offset: row };
}

export const parquetReader: Reader = {
  async readHead(file) {
    const refusal = (message: string): SeqshardError =>
      new SeqshardError('bad-input', message, { file: file.source.object.url });
    if (file.codec !== 'plain') throw refusal('Parquet cannot be read through a second compression. Decompress it.');
    const { metadata, rowGroups } = await readFooter(file.source);
    const kind = metadata['seqshard.kind'] as Kind;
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

  async readSplit(file, header, { start, end, from }, directory) {
    const { kind, setup, rowGroups } = parseDirectory(directory!);
    let index = rowGroups.findIndex((group) => group.start >= (from?.block ?? start));
    if (index < 0) index = rowGroups.length;
    if (!from && (rowGroups[index]?.start ?? end) >= end) return undefined;
    const { assembler, readAhead } = await tableSources[kind]();
    const range = { index, row: from?.offset ?? 0, end: readAhead ? Infinity : end };
    const rows = splitReader(file, assembler(header, setup, file), rowGroups, range);
    return readAhead?.(rows, end, file) ?? rows;
  },
};
