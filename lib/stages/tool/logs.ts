// `--logs`: what each run of the command left besides its printout.
import fs from 'node:fs';
import { asSeqshardError, isUserCodeFailure, shownName } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import { append } from '../../storage/copy.js';
import { contentsOf } from '../../storage/listing.js';
import type { Piece } from '../../storage/pieces.js';
import { Publication } from '../../storage/publication.js';
import type { Rounds, TaskContext } from '../rounds.js';
import type { Scratch } from './disk.js';

/** Each is an entry of a receipt, which must stay small. */
const MOST_FILES = 100;
const STDERR = 'stderr';

/** Files by the ends of their names. */
export type Logs = [name: string, content: Piece][];

/** Links, pipes and the like are not what a command wrote. */
function filesLeftIn({ written, stderr }: Scratch): Logs {
  const under = (folder: string): string[] =>
    fs.readdirSync(`${written}/${folder}`, { withFileTypes: true }).flatMap((entry) => {
      if (entry.isDirectory()) return under(`${folder}${entry.name}/`);
      return entry.isFile() ? folder + entry.name : [];
    });
  const whole = (url: string): Piece => ({ url, start: 0, end: fs.statSync(url).size });
  const names = under('').sort();
  const files: Logs = names.map((name) => [`files.${name}`, whole(`${written}/${name}`)]);
  return [[STDERR, whole(stderr)], ...files];
}

/** Moves them to a work file. Only those of the runs that count are published. */
export async function storeLogs(task: TaskContext, scratch: Scratch): Promise<Logs> {
  const left = filesLeftIn(scratch);
  if (left.length > 1 + MOST_FILES)
    task.warn(`--logs keeps only the first ${MOST_FILES} files that a command wrote, and one wrote more.`);
  const part = task.part('logs');
  const logs: Logs = [];
  for (const [name, content] of left.slice(0, 1 + MOST_FILES)) {
    if (content.end > 0) await part.copy(content);
    logs.push([name, part.cut()]);
  }
  return logs;
}

/** A job that fails publishes nothing, and its logs are the ones most wanted. Returns a sentence that says where they are. */
export async function saveFailedLogs(failure: unknown, scratch: Scratch, start: string): Promise<string | undefined> {
  if (!isUserCodeFailure(asSeqshardError(failure))) return undefined;
  const prefix = `${start}failed-${uniqueName()}.`;
  await using publication = new Publication();
  for (const [name, content] of filesLeftIn(scratch).slice(0, 1 + MOST_FILES))
    await append(await publication.open(prefix + name, { makesFolders: true }), content.end > 0 ? [content] : []);
  await publication.commit();
  return `All of its stderr is in ${shownName(prefix + STDERR)}.`;
}

async function warnOfOlderLogs(rounds: Rounds, folder: string, name: string, urls: Set<string>): Promise<void> {
  const prefix = `${folder}${name}.`;
  for await (const url of contentsOf(folder)) {
    if (!url.startsWith(prefix) || !/^\d{5,}\.(stderr$|files\.)/.test(url.slice(prefix.length)) || urls.has(url))
      continue;
    return rounds.warn(`${folder} also holds logs of an earlier job, such as ${url.slice(folder.length)}.`);
  }
}

/** Numbers the runs, and has reduce publish their logs and a table of what each was fed. */
export async function publishLogs(
  rounds: Rounds,
  runs: readonly { place: string; logs?: Logs }[],
  folder: string,
  name: string,
): Promise<void> {
  const numberOf = (i: number): string => String(i + 1).padStart(5, '0');
  const outputs = runs.flatMap(({ logs = [] }, i) =>
    logs.map(([ending, piece]) => ({
      url: `${folder}${name}.${numberOf(i)}.${ending}`,
      body: piece.end > piece.start ? [piece] : [],
    })),
  );
  const table = await rounds.once('logs', async () => {
    await warnOfOlderLogs(rounds, folder, name, new Set(outputs.map(({ url }) => url)));
    const rows = runs.map(({ place }, i) => `${numberOf(i)}\t${place.replace(/[\t\r\n]/g, ' ')}\n`);
    return rounds.keep(Buffer.from(`command\tfed\n${rows.join('')}`));
  });
  for (const output of [...outputs, { url: `${folder}${name}.commands.tsv`, body: [table] }]) rounds.publish(output);
}
