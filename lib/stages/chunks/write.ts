// The stage that writes records as a number of whole files of like size, which in order hold the input.
import { groupedBy } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { formats } from '../../formats/index.js';
import type { WriteOptions } from '../../formats/options.js';
import { namesFrom } from '../../storage/listing.js';
import type { QualityAsked } from '../outputs.js';
import { planReport } from '../quality/beside.js';
import { scan } from '../read/scan.js';
import type { Records } from '../records.js';
import type { Rounds, Tally } from '../rounds.js';
import { prepareWritings } from '../write/files.js';
import { finishParts } from '../write/finish.js';
import { outputOf } from '../write/writing.js';
import { dealStep } from './deal.js';
import { weigh } from './weigh.js';

export interface Chunking {
  /** How the URL of every chunk starts. */
  stem: string;
  chunks: number;
  format: string;
  /** Set where the second reads of pairs get files of their own. */
  hasMateFiles: boolean;
  options: WriteOptions;
  quality?: QualityAsked;
}

/** The URL of a chunk, or those of its first and second reads. */
function urlsOf({ stem, chunks, format, hasMateFiles, options }: Chunking, chunk: number): string[] {
  const { extensions, isTable, asText } = formats[format]!;
  const isGzip = !isTable && !asText && options.compression !== 'none';
  const number = String(chunk + 1).padStart(Math.max(3, String(chunks).length), '0');
  const mates = hasMateFiles ? ['_R1', '_R2'] : [''];
  return mates.map((mate) => `${stem}.part${number}${mate}${extensions[0]}${isGzip ? '.gz' : ''}`);
}

/** Whoever takes the chunks by a pattern would take those of an earlier run too, and so get some records twice. */
async function checkNoneLeft(chunking: Chunking, count: number): Promise<void> {
  const start = `${chunking.stem}.part`;
  const own = Array.from({ length: count }, (_, chunk) => urlsOf(chunking, chunk)).flat();
  for (const file of await namesFrom(start)) {
    if (!/^\d/.test(file.slice(start.length)) || own.some((url) => file.startsWith(url))) continue;
    const message =
      'this chunk of an earlier run would stay among the new ones. Remove the old chunks, or choose another folder.';
    throw new SeqshardError('usage', message, { file });
  }
}

/** Returns the URLs of each chunk. No chunk is empty, unless it is the only one. */
export async function writeChunks(
  outer: Rounds,
  given: Records,
  chunking: Chunking,
): Promise<{ tally: Tally; chunks: string[][] }> {
  const rounds = outer.scope('chunks');
  const { chunks, format, options, quality } = chunking;
  const withReport = await planReport(rounds, given, quality, { format });
  await rounds.once('none-left', () => checkNoneLeft(chunking, chunks));
  const files = urlsOf(chunking, 0).map((url) => ({ url, format }));
  const writings = await prepareWritings(rounds, given, { files, options });
  const { records, total } = await weigh(rounds, given);
  const dealing = { writings, chunks, total, wholeNames: records.wholeNames };
  const { tally, results } = await scan(rounds, dealStep, withReport(records), dealing);

  const dealt = results.flatMap((result) => result.chunks);
  const filled = dealt.length > 0 ? [...groupedBy(dealt, ({ chunk }) => chunk).values()] : [[]];
  if (filled.length < chunks) {
    await rounds.once('none-left', () => checkNoneLeft(chunking, filled.length));
    rounds.warn(
      `the records fill only ${grouped(filled.length)} of ${grouped(chunks)} chunks, so no more are written.`,
    );
  }
  const urls = filled.map((_, chunk) => urlsOf(chunking, chunk));
  const parted = filled.flatMap((legs, chunk) =>
    urls[chunk]!.map((url, file) =>
      outputOf(
        { ...writings[file]!, url },
        legs.map(({ parts }) => parts[file]!),
      ),
    ),
  );
  const { outputs, ...figures } = await finishParts(rounds, parted, writings.length);
  // --skip-done looks only for the first chunk, as it cannot know how many there are. So that is published last.
  for (const output of outputs.toReversed()) rounds.publish(output);
  return { tally: { ...tally, ...figures }, chunks: urls };
}
