// Before any data file is written, the table gets all the columns that it needs. Racing jobs so agree on field ids.
import pMap from 'p-map';
import { isNew } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import type { ReadOptions } from '../../formats/options.js';
import { inTable } from '../../formats/table-files.js';
import type { TableName } from '../../iceberg/names.js';
import { holds, keyOf, membersOf, typeName, widened } from '../../iceberg/schema.js';
import type { Kind } from '../../kinds/kind.js';
import type { Field } from '../../parquet/schema.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import { previewOfStart } from '../read/preview.js';
import type { InputFile } from '../records.js';
import type { Step } from '../rounds.js';
import { putAside } from '../work-files.js';
import { NO_PREVIEW } from '../write/writing.js';
import { clashFinder } from './headers.js';
import { type Lake, LakeAccess, shapeOf } from './lake.js';
import type { Origin } from './origins.js';
import { SOURCE } from './sources.js';
import type { TableShape } from './writer.js';

interface Shown {
  name: TableName;
  kind: Kind;
  sources: (Origin & { header: Piece })[];
  /** The first input of each source. */
  inputs: InputFile[];
  options: ReadOptions;
}

export interface Prepared {
  table: TableShape;
  /** The indexes of the sources that the table lacks in this version. */
  wanted: number[];
}

/** BED and GFF are one kind, but differ in their outermost columns. */
function checkFits({ kind: own, shape }: Lake, kind: Kind, wanted: readonly Field[], file: string): void {
  const lacked = wanted.find(
    ({ name, type }) => typeName(type) !== 'struct' && !shape.fields.some((field) => field.name === name),
  );
  if (own === kind && !lacked) return;
  const cause =
    own === kind
      ? `it needs the column ${lacked!.name}, which ${shape.name} lacks`
      : `it holds ${kind}, but ${shape.name} holds ${own}`;
  throw new SeqshardError('usage', `${cause}. A table holds records of one kind.`, { file });
}

function* conflictsOf(table: TableShape, wanted: readonly Field[]): Generator<string> {
  for (const struct of wanted) {
    const columns = new Map(
      membersOf(table.fields.find(({ name }) => name === struct.name)).map((one) => [keyOf(one), one]),
    );
    for (const member of membersOf(struct)) {
      const column = columns.get(keyOf(member))!;
      if (holds(column, member)) continue;
      const [own, its] = [member, column].map(({ doc, type }) => (member.doc === column.doc ? typeName(type) : doc));
      yield `${keyOf(member)} is ${own} here but ${its} in the table, so its values are kept as text in other_${struct.name}.`;
    }
  }
}

export const prepareTableStep: Step<Shown, null, Piece> = {
  name: 'prepare-table',
  async run(task, { name, kind, sources, inputs, options }) {
    const { wants } = await inTable[kind]();
    async function columnsOf({ source, header }: Shown['sources'][number], i: number): Promise<Field[]> {
      const preview = inputs[i] ? previewOfStart(inputs[i], options) : NO_PREVIEW;
      const target = { url: source, kind, header: await readPiece(header), options: {} };
      return [...(await wants(target, preview)), SOURCE];
    }
    const columns = await pMap(sources, columnsOf, { concurrency: 4 });

    async function prepare(lake: Lake): Promise<(Prepared & { lake: Lake }) | undefined> {
      const known = await lake.sourcesNamed(['version'], sources);
      const seen = new Set<string>();
      const wanted = sources.flatMap(({ source, version }, i) =>
        isNew(seen, source) && known.get(source)?.version !== version ? i : [],
      );
      for (const i of wanted) checkFits(lake, kind, columns[i]!, sources[i]!.source);
      const { table } = lake.records;
      const change = widened(
        table.metadata,
        wanted.map((i) => columns[i]!),
      );
      const next = change ? await table.commit(change) : table;
      return next && { table: shapeOf(next), wanted, lake };
    }

    const access = await LakeAccess.to(name, true);
    const { lake, ...prepared } = await access.change(prepare, { kind, wanted: columns.slice(0, 1) });
    const warnOfClash = await clashFinder(lake, task.warn);
    for (const i of prepared.wanted) {
      const { source, header } = sources[i]!;
      for (const conflict of conflictsOf(prepared.table, columns[i]!)) task.warn(`${source}: ${conflict}`);
      await warnOfClash({ file: source, header: await readPiece(header) });
    }
    return putAside(task, prepared);
  },
};
