// The stage that runs a command on each split. What the commands print goes to work files.
import { shownName } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import type { Writing } from '../outputs.js';
import { scan, scanStep } from '../read/scan.js';
import type { Records } from '../records.js';
import { ownedBy, regionName } from '../regions/spans.js';
import type { Rounds, Step, Tally } from '../rounds.js';
import { FEED, prepareWriting } from '../write/writing.js';
import type { Tool } from './command.js';
import { type Feeding, openFeed, type Printout } from './feed.js';
import { pinFiles, stageFiles } from './files.js';

export const pipeStep = scanStep('pipe', (task, feeding: Feeding) => {
  const { start, end, from, region } = task.split;
  if (!region) {
    const file = shownName(task.input.object.url);
    return openFeed(task, feeding, `the split at bytes ${grouped(start)} to ${grouped(end)} of ${file}`);
  }
  const name = regionName(ownedBy(region, from!), region.contigLength);
  return openFeed(task, feeding, name === UNPLACED ? 'unmapped reads' : `the region ${name}`, name);
});

/** Where there are no records, the command still has a header to print. */
export const pipeHeaderStep: Step<Feeding, null, Printout> = {
  name: 'pipe-header',
  async run(task, feeding) {
    await using feed = await openFeed(task, feeding, 'an input without records');
    return await feed.close();
  },
};

export interface ToolRuns {
  tally: Tally;
  /** In the order of the splits. */
  printouts: Printout[];
  /** How the commands were fed. */
  fed: Writing;
  /** Whether a task ran out of time, and left the rest of its region to another command. */
  cutsRegions: boolean;
}

/** `logs` is how the URLs of its logs start, if they are kept. */
export async function prepareTool(
  rounds: Rounds,
  given: Omit<Tool, 'files' | 'work'>,
  urls: string[],
  logs?: string,
): Promise<Tool> {
  const { command, env, timeout } = given;
  const files = await rounds.once('tool-files', () => pinFiles(urls));
  // Threads share a disk, and find the files there.
  if (!rounds.engine.remote) await stageFiles(files, rounds.work);
  // A stack's tasks may write only work files.
  const failedLogs = logs && (rounds.engine.remote ? `${rounds.work}/logs/` : logs);
  return { command, env, timeout, files, work: rounds.work, failedLogs };
}

export async function runTool(
  outer: Rounds,
  records: Records,
  tool: Tool,
  feed: Pick<Writing, 'format' | 'options'>,
): Promise<ToolRuns> {
  const rounds = outer.scope('tool');
  const { kind, header, splits } = records;
  // Compressing for a pipe would only cost both sides time.
  const writing = { url: FEED, format: feed.format, kind, header, options: { ...feed.options, level: 0 } };
  const feeding = { tool, writing: await prepareWriting(rounds, writing) };
  const { tally, legs } = await scan(rounds, { ...pipeStep, runsUsersCode: true }, records, feeding);
  const printouts = legs.flatMap(({ split, start, end, result }) => {
    const { region } = splits[split]!;
    return result ? { ...result, owns: region && ownedBy(region, start, end) } : [];
  });
  return {
    tally,
    printouts: printouts.length > 0 ? printouts : await rounds.each(pipeHeaderStep, feeding, [null]),
    fed: feeding.writing,
    cutsRegions: legs.some(
      ({ split, end }) => end.offset > 0 && (splits[split]!.region?.owns.contig ?? UNPLACED) !== UNPLACED,
    ),
  };
}
