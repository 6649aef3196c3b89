// From what the commands printed to the job's output.
import { SeqshardError, withRemedy } from '../../base/errors.js';
import { valuesOf } from '../../base/options.js';
import { formats } from '../../formats/index.js';
import { readOptions, writeOptions } from '../../formats/options.js';
import { headersOf, kinds } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import type { Rounds, Tally } from '../../stages/rounds.js';
import { detectPrinted, TEXT } from '../../stages/tool/detect.js';
import { readBack } from '../../stages/tool/read-back.js';
import type { ToolRuns } from '../../stages/tool/run-tool.js';
import { writeText } from '../../stages/write/text.js';
import { destinationOf, write } from '../../stages/write/write.js';
import { readPiece } from '../../storage/index.js';
import { sizeOf } from '../../storage/pieces.js';
import type { PipeJob } from './options.js';
import { askedFormat, warnOfMisleadingName, writtenFormat } from './output-format.js';

type Written = Pick<Tally, 'written' | 'digest'>;

/** Where no command printed records. */
async function writeWithoutRecords(rounds: Rounds, runs: ToolRuns, isBlank: boolean, job: PipeJob): Promise<void> {
  const { output: url } = job;
  const options = valuesOf(writeOptions, job);
  const texts = runs.printouts.map(({ stdout }) => stdout);
  const format = askedFormat(job);
  if (job.mateOutput && !isBlank)
    throw new SeqshardError('tool', 'the command printed plain text, but --mate-output takes pairs or alignments.');
  if (!format) return writeText(rounds, texts, url, options);
  const { asText, isTable, writers, needsHeader } = formats[format]!;
  if (job.expect === TEXT && !asText && !isTable) return writeText(rounds, texts, url, options);
  // Two files of mates that hold no reads are the same whatever was fed.
  const { kind, header } = job.mateOutput ? { ...runs.fed, kind: 'pairs' as const } : runs.fed;
  if (isBlank && writers[kind]) {
    const none = { kind: kind as Kind, header, inputs: [], options: valuesOf(readOptions, job), works: [], splits: [] };
    return void (await write(rounds, none, destinationOf({ ...job, format })));
  }
  if (isBlank && !needsHeader) return writeText(rounds, [], url, options);
  const what = isBlank ? 'nothing, not even a header' : 'text in no format that seqshard knows';
  const message = `the command printed ${what}, so it cannot be written as ${format}. Check the command, or give --expect.`;
  throw new SeqshardError('tool', message, { file: url });
}

async function writeRecords(
  rounds: Rounds,
  runs: ToolRuns,
  printed: string,
  job: PipeJob,
  flank?: number,
): Promise<Written & { kind: Kind }> {
  try {
    const records = await readBack(rounds, runs, printed, {
      options: valuesOf(readOptions, job),
      flank,
      isPaired: job.mateOutput !== undefined,
    });
    const format = writtenFormat(job, printed, records.kind);
    const { written, digest } = await write(rounds, records, destinationOf({ ...job, format }));
    warnOfMisleadingName(rounds, job, format);
    return { kind: records.kind, written, ...(digest && { digest }) };
  } catch (error) {
    const mayBeText = error instanceof SeqshardError && error.code === 'tool' && !job.expect && !askedFormat(job);
    throw mayBeText ? withRemedy(error, `If it only looks like ${printed}, give --expect text.`) : error;
  }
}

/** A command that sums up the reads at a site must get them all. `printed` is absent for text. */
async function warnOfPartialSites(rounds: Rounds, { fed, printouts }: ToolRuns, printed?: Kind): Promise<void> {
  const remedy = 'but each command saw only some of the reads at a site. Use --by region or --flank.';
  const { holdsReads } = kinds[fed.kind as Kind];
  if (!holdsReads || (printed && kinds[printed].holdsReads)) return;
  if (printed === 'variants') return rounds.warn(`reads came back as variants, ${remedy}`);
  const { isSortedByPosition } = await headersOf(fed.kind as Kind);
  if (printouts.length > 1 && isSortedByPosition?.(await readPiece(fed.header)))
    rounds.warn(`sorted reads came back as ${printed ?? TEXT}, ${remedy}`);
}

/** What has no positions cannot be told apart by region. */
function checkUnowned(rounds: Rounds, { cutsRegions }: ToolRuns): void {
  const cause = 'what the command printed has no positions';
  if (cutsRegions) {
    const message = `a region took too long for one task, and ${cause} to cut it by. Lower --split-size.`;
    throw new SeqshardError('too-large', message);
  }
  rounds.warn(`${cause}, so all of it is kept, also for records that two regions were fed.`);
}

/** `printed` is the format that the commands printed. */
export async function writePrinted(
  rounds: Rounds,
  all: ToolRuns,
  job: PipeJob,
  flank?: number,
): Promise<Written & { printed: string }> {
  const runs = { ...all, printouts: all.printouts.filter(({ stdout }) => sizeOf(stdout) > 0) };
  const expectation = { expect: job.expect, fed: runs.fed.format, asked: askedFormat(job) };
  const options = valuesOf(readOptions, job);
  const printed = await rounds.once('printed', () => detectPrinted(runs.printouts, expectation, options));
  const hasRecords = printed !== undefined && printed !== TEXT;
  if (!hasRecords) await writeWithoutRecords(rounds, runs, printed === undefined, job);
  const { kind, ...figures } = hasRecords ? await writeRecords(rounds, runs, printed, job, flank) : { kind: undefined };

  if (runs.printouts.length === 0) return { printed: TEXT };
  if (flank === undefined) await warnOfPartialSites(rounds, all, kind);
  else if (!kind || !kinds[kind].coordinates) checkUnowned(rounds, runs);
  return { ...figures, printed: printed ?? TEXT };
}
