import pMap from 'p-map';
import { sum } from '../../base/collections.js';
import { inTable } from '../../formats/table-files.js';
import type { NewFile } from '../../iceberg/data-files.js';
import type { TableName } from '../../iceberg/names.js';
import type { Kind } from '../../kinds/kind.js';
import { latin1Of, readable } from '../../base/text.js';
import { parseHeader } from '../../kinds/variants/header.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { Step } from '../rounds.js';
import { checkUnchanged } from '../unchanged.js';
import { type Lake, LakeAccess } from './lake.js';
import { haveSameObjects, type Origin } from './origins.js';
import { type Committed, type Purged, purging } from './purge.js';
import { SOURCE, type SourceRow, writeSources } from './sources.js';
import { discardFiles } from './writer.js';

type Written = Origin & { header: Piece; records: number; files: NewFile[] };
type Counts = Record<'added' | 'replaced' | 'unchanged' | 'rows', number>;

const rowsOf = ({ files }: Written): number => sum(files, ({ rows }) => rows);
const samplesOf = (kind: Kind, header: Buffer): string[] => (kind === 'variants' ? parseHeader(header).samples : []);

async function* sourceRows(kind: Kind, job: string, sources: readonly Written[]): AsyncGenerator<SourceRow> {
  const { headers } = await inTable[kind]();
  const now = new Date().toISOString();
  for (const [i, one] of sources.entries()) {
    const header = await readPiece(one.header);
    const samples = samplesOf(kind, header);
    const counts = { record_count: one.records, row_count: rowsOf(one) };
    yield {
      source: one.source,
      version: one.version,
      job,
      // A nanosecond apart, so that their times also tell the order of one job's sources.
      appended_at: now.replace('Z', `${String(i).padStart(6, '0')}Z`),
      samples,
      ...counts,
      ...(headers?.store(header) ?? { header }),
    };
  }
}

async function warnOfReplacing(
  warn: (message: string) => void,
  kind: Kind,
  { source, version, header }: Written,
  old: Pick<SourceRow, 'version' | 'samples'>,
): Promise<void> {
  if (haveSameObjects(version, old.version))
    warn(
      `${source} was in the table by other options, files or code, and those rows are replaced. To keep both, give --source-name.`,
    );
  // The table keeps no names of removed samples, so it cannot tell them from new ones.
  const had = new Set(old.samples);
  const gained = samplesOf(kind, await readPiece(header)).filter((name) => !had.has(name));
  if (gained.length > 0)
    warn(
      `${source} has samples that its old rows lacked, such as ${readable(gained[0]!)}. If any had been removed, remove it again.`,
    );
}

/** One commit shows all the sources that the table does not have by now, and drops their earlier versions. */
export const commitAppendStep: Step<
  { name: TableName; job: string; written: Written[]; purged?: Purged },
  null,
  Committed<Counts>
> = {
  name: 'commit-append',
  async run(task, { name, job, written, purged }) {
    const access = await LakeAccess.to(name, true);
    /** The rows for the companion, by the sources that they are of. They serve again after a lost race. */
    const described = new Map<string, NewFile[]>();

    async function attempt(lake: Lake): Promise<Committed<Counts> | undefined> {
      const known = await lake.sourcesNamed(['version', 'job', 'samples'], written);
      const fresh = written.filter(({ source, version }) => known.get(source)?.version !== version);
      // Another job has appended these meanwhile. Those that name this job are from an earlier attempt of this task.
      const doubled = written.filter((one) => !fresh.includes(one) && known.get(one.source)!.job !== job);
      const replaced = fresh.filter(({ source }) => known.has(source));

      if (fresh.length > 0) {
        const objects = fresh.flatMap((one) => one.objects);
        await pMap(objects, checkUnchanged, { concurrency: 16 });
        const dropped = replaced.map(({ source }) => source);
        const values = dropped.map(latin1Of);
        const old = await purging(task, lake, { column: SOURCE.name, values }, purged);
        if ('needs' in old) return old;
        const key = JSON.stringify(fresh.map(({ source }) => source));
        if (!described.has(key))
          described.set(key, await writeSources(lake.sourcesShape, sourceRows(lake.kind, job, fresh)));
        const added = [...old.added, ...fresh.flatMap(({ files }) => files)];
        const operation = old.removed.length > 0 ? 'overwrite' : 'append';
        const next = await lake.commit(
          { operation, added, removed: old.removed },
          { dropped, added: described.get(key)! },
        );
        if (!next) return undefined;
        await access.settle(next);
      }
      await discardFiles(doubled.flatMap(({ files }) => files));
      for (const one of replaced) await warnOfReplacing(task.warn, lake.kind, one, known.get(one.source)!);
      const added = written.length - doubled.length - replaced.length;
      const rows = sum(written, rowsOf) - sum(doubled, rowsOf);
      return { result: { added, replaced: replaced.length, unchanged: doubled.length, rows } };
    }

    return access.change(attempt);
  },
};
