// Taking the rows of some sources or samples out of a table. A file that has no others is just dropped. One that
// has must be rewritten by tasks before the commit, which finds out which those are.
import { SeqshardError } from '../../base/errors.js';
import { matcherOf, type NewFile } from '../../iceberg/data-files.js';
import { toStoredText } from '../../parquet/stray-bytes.js';
import type { Piece } from '../../storage/pieces.js';
import { scan } from '../read/scan.js';
import { inOneTask, type Rounds, type Step, type TaskContext } from '../rounds.js';
import { putAside, readJson } from '../work-files.js';
import { idOf, type Lake } from './lake.js';
import {
  countRowsStep,
  type Match,
  packedRows,
  rewriteRowsStep,
  type Rewriting,
  rewritingOf,
  type TableFile,
  tableFileOf,
} from './rows.js';

/** Each further round follows a commit of another writer that has touched the same rows. */
const MOST_ROUNDS = 10;

/** What tasks have done towards a commit. */
export interface Purged {
  match: Match;
  /** The paths of the files that have no such row after all, and of those that `added` stands for. */
  clean: string[];
  rewritten: string[];
  added: NewFile[];
}

interface Needed {
  table: Rewriting;
  match: Match;
  files: TableFile[];
}

/** What a step that commits returns. */
export type Committed<Result> = { result: Result } | { needs: Piece };

/** The change of files that takes the rows out, or else what tasks must do first. */
export async function purging(
  task: TaskContext,
  lake: Lake,
  match: Match,
  given?: Purged,
): Promise<{ removed: string[]; added: NewFile[] } | { needs: Piece }> {
  if (match.values.length === 0) return { removed: [], added: [] };
  const live = await lake.records.live();
  const share = matcherOf(
    idOf(lake.shape, match.column),
    match.values.map((value) => toStoredText(Buffer.from(value, 'latin1'))),
  );
  const mixed = live.filter((file) => share(file) === 'some');
  const done =
    JSON.stringify(given?.match) === JSON.stringify(match) ? given! : { clean: [], rewritten: [], added: [] };
  const examined = new Set<string>([...done.clean, ...done.rewritten]);
  const paths = new Set(mixed.map(({ file_path }) => file_path));
  // What tasks have done is void if another writer has since added such a file, or replaced one that they rewrote.
  if ([...paths].some((path) => !examined.has(path)) || done.rewritten.some((path) => !paths.has(path))) {
    const needed: Needed = { table: rewritingOf(lake, live), match, files: mixed.map(tableFileOf) };
    return { needs: await putAside(task, needed) };
  }
  const whole = live.filter((file) => share(file) === 'all').map(({ file_path }) => file_path);
  return { removed: [...whole, ...done.rewritten], added: done.added };
}

async function purge(rounds: Rounds, { table, match, files }: Needed): Promise<Purged> {
  const fields = table.fields.filter(({ name }) => name === match.column);
  const column = await packedRows(rounds, { ...table, fields }, files);
  const { legs } = await scan(rounds, countRowsStep, column, { fields, match });
  const hits = new Set(legs.filter(({ result }) => result).map(({ split }) => files[column.splits[split]!.input]!));
  const rows = await packedRows(rounds, table, [...hits], Number.MAX_SAFE_INTEGER);
  const { results } = await scan(rounds, rewriteRowsStep, rows, { table, without: match });
  const pathsOf = (some: TableFile[]): string[] => some.map(({ path }) => path);
  return {
    match,
    clean: pathsOf(files.filter((file) => !hits.has(file))),
    rewritten: pathsOf([...hits]),
    added: results.flat(),
  };
}

/** Runs a step that commits, and before it the rewriting that it asks for. */
export async function commitPurging<Settings, Result>(
  rounds: Rounds,
  step: Step<Settings & { purged?: Purged }, null, Committed<Result>>,
  settings: Settings,
): Promise<Result> {
  let purged: Purged | undefined;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const outcome = await inOneTask(rounds, step, { ...settings, purged });
    if ('result' in outcome) return outcome.result;
    purged = await purge(rounds.scope('purge'), await readJson<Needed>(outcome.needs));
  }
  throw new SeqshardError(
    'input-changed',
    'other writers kept rewriting the same files of the table. Run the job again.',
  );
}
