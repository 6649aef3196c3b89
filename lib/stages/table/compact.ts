// Rewriting all of a table's data files into a few, sorted by contig and position, so that bounds prune well.
import { SeqshardError } from '../../base/errors.js';
import { inTable } from '../../formats/table-files.js';
import type { NewFile } from '../../iceberg/data-files.js';
import type { TableName } from '../../iceberg/names.js';
import { PackedRows } from '../../parquet/packed-rows.js';
import { scan } from '../read/scan.js';
import { sizeOfAll } from '../read/splits.js';
import { inOneTask, type Rounds, type Step, type Tally } from '../rounds.js';
import { addKeyed, positionKey } from '../shuffle/keyed.js';
import { shuffle } from '../shuffle/shuffle.js';
import { spillStep } from '../shuffle/spill.js';
import { LakeAccess, loadLake, MERGES_BELOW } from './lake.js';
import { packedRows, rewriteRowsStep, type Rewriting, rewritingOf, tableFileOf } from './rows.js';
import { ALL_COLUMNS, writeSources } from './sources.js';

/** Bounds compare contigs by their names, so that is their order. Rows without positions keep the order that they have. */
export const spillRowsStep = spillStep('spill-rows', async ({ arena, kind }, { fields }: Rewriting) => {
  const { contigColumn } = await inTable[kind]();
  const packed = new PackedRows(fields, arena);
  const [contigOf, positionOf] = contigColumn
    ? [packed.getter<string>(contigColumn), packed.getter<number>('pos')]
    : [];
  return (batch, keys) =>
    PackedRows.each(batch, (row, end) =>
      addKeyed(keys, row, end, contigOf ? `${contigOf(row) ?? '\xff'}\0${positionKey(positionOf!(row) ?? 0)}` : ''),
    );
});

export const commitCompactionStep: Step<{ name: TableName; removed: string[]; added: NewFile[] }, null, boolean> = {
  name: 'commit-compaction',
  async run(_task, { name, removed, added }) {
    const access = await LakeAccess.to(name, true);
    await access.change(async ({ records }) => {
      const live = new Set((await records.live()).map(({ file_path }) => file_path));
      // An earlier attempt of this task may have committed.
      if (added.every(({ path }) => live.has(path))) return true;
      if (removed.every((path) => live.has(path)))
        return records.commit({ operation: 'replace', added, removed, mergesBelow: 0 });
      const message =
        'another job has rewritten or removed some of its files meanwhile, so nothing was changed. Run it again.';
      throw new SeqshardError('input-changed', message, { file: name.table });
    });
    return access.change(async (lake) => {
      const removed = (await lake.companion.live()).map(({ file_path }) => file_path);
      if (removed.length < 2) return true;
      const added = await writeSources(lake.sourcesShape, lake.sources(ALL_COLUMNS));
      const change = { operation: 'replace', added, removed, mergesBelow: MERGES_BELOW.sources } as const;
      return (await lake.companion.commit(change)) ? true : undefined;
    });
  },
};

export async function compact(
  outer: Rounds,
  name: TableName,
  { fileSize, splitSize }: { fileSize: number; splitSize?: number },
): Promise<Tally & { result: { filesBefore: number; filesAfter: number } }> {
  const rounds = outer.scope('compact');
  const { table, files } = await rounds.once('files', async () => {
    const lake = await loadLake(name);
    const live = await lake.records.live();
    return { table: rewritingOf(lake, live), files: live.map(tableFileOf) };
  });
  const rows = await packedRows(rounds, table, files, splitSize);
  const partitions = Math.ceil(sizeOfAll(rows.inputs) / fileSize);
  const sorted =
    files.length > 0 ? await shuffle(rounds, rows, { spill: spillRowsStep, settings: table, partitions }) : rows;
  const { tally, results } = await scan(rounds, rewriteRowsStep, sorted, { table });
  const added = results.flat();
  await inOneTask(rounds, commitCompactionStep, { name, removed: files.map(({ path }) => path), added });
  return { ...tally, result: { filesBefore: files.length, filesAfter: added.length } };
}
