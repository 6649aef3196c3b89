// Reads that are fed without their alignments are known as mates only by lying side by side.
import { formats } from '../../formats/index.js';
import { Spans } from '../../genome/regions/spans.js';
import { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { coordinatesOf, headersOf } from '../../kinds/index.js';
import { readPiece } from '../../storage/index.js';
import { trySample } from '../read/open-split.js';
import type { ReadingJob } from '../read/options.js';
import type { InputFile, Records } from '../records.js';
import type { Rounds } from '../rounds.js';

/** The flags of a pair's first read and of its second. */
const BOTH_MATES = 0x40 | 0x80;
const MOST_INPUTS_TRIED = 16;

async function hasPartedMates(input: InputFile, { options }: Records, job: ReadingJob): Promise<boolean> {
  const { requireFlags = 0, excludeFlags = 0 } = job;
  const header = await readPiece(input.header);
  if (!(await headersOf(input.kind)).isSortedByPosition?.(header)) return false;
  using arena = new Arena();
  const spans = new Spans(await coordinatesOf(input.kind), header, arena);
  let seen = 0;
  function noteFlags(batch: Batch): void {
    spans.list(batch);
    for (let i = 0; i < spans.count; i++) {
      const flag = spans.flag(i);
      if ((flag & requireFlags) === requireFlags && !(flag & excludeFlags)) seen |= flag;
    }
  }
  await trySample({ inputs: [input], options }, noteFlags, ['flag']);
  return (seen & BOTH_MATES) === BOTH_MATES;
}

/** It goes by the first records of the first inputs. */
export async function warnOfPartedMates(
  rounds: Rounds,
  records: Records,
  format: string,
  job: ReadingJob,
): Promise<void> {
  if (!formats[format]!.writers[records.kind]?.makesReads) return;
  const areParted = await rounds.once('parted-mates', async () => {
    for (const input of records.inputs.slice(0, MOST_INPUTS_TRIED))
      if (await hasPartedMates(input, records, job)) return true;
    return false;
  });
  if (areParted)
    rounds.warn(
      'the input is sorted by position, so the command gets mates apart, as single reads. To feed pairs, sort it by name first.',
    );
}
