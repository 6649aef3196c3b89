import { SeqshardError, shownName } from '../base/errors.js';
import { contigCount } from '../kinds/alignments/header.js';
import { kinds } from '../kinds/index.js';
import type { Kind, Statistics } from '../kinds/kind.js';
import { read } from '../stages/read/read.js';
import { scan, scanStep } from '../stages/read/scan.js';
import type { InputFile } from '../stages/records.js';
import { writeText } from '../stages/write/text.js';
import { readPiece } from '../storage/index.js';
import { isPrinted } from '../storage/urls.js';
import type { Operation } from './operation.js';
import type { JobWith, statsOptions } from './options.js';

/** What is summed up of alignments, unless that is their flags. */
type Subject = 'statisticsOfReads' | 'statisticsOfUnaligned' | null;

async function statisticsOf(kind: Kind, subject: Subject): Promise<Statistics> {
  if (subject) return (await import('../kinds/alignments/read-statistics.js'))[subject];
  const load = kinds[kind].statistics;
  if (!load) throw new SeqshardError('usage', `there are no statistics for ${kind}. Try count.`);
  return load();
}

export const statsStep = scanStep('stats', async ({ kind, header, arena, warn }, subject: Subject) =>
  (await statisticsOf(kind, subject)).tally(header, arena, warn),
);

/** The figures depend on the kind. `text` is how they are printed, or written to `output`. */
export const stats: Operation<JobWith<typeof statsOptions>, { text: string; output?: string }> = {
  async plan(job, rounds) {
    let isUnaligned = false;
    function subjectOf(kind: Kind): Subject {
      if (kind !== 'alignments') return null;
      return job.reads ? 'statisticsOfReads' : isUnaligned ? 'statisticsOfUnaligned' : null;
    }
    async function check([first]: InputFile[]): Promise<void> {
      if (first!.kind !== 'alignments') return;
      rounds.obey(['reads']);
      isUnaligned = contigCount(await readPiece(first!.header)) === 0;
    }
    const needs = async (kind: Kind): Promise<Statistics['needs']> => (await statisticsOf(kind, subjectOf(kind))).needs;
    const records = await read(rounds, { ...job, onePass: true, check, needs });
    const subject = subjectOf(records.kind);
    const { tally, results } = await scan(rounds, statsStep, records, subject);
    const { merge } = await statisticsOf(records.kind, subject);
    const result = merge(results, await readPiece(records.header), job.inputs.map(shownName));
    const { output } = job;
    if (output === undefined || isPrinted(output)) return { ...tally, result };
    await writeText(rounds, [await rounds.once('text', () => rounds.keep(Buffer.from(result.text)))], output, {});
    return { ...tally, result: { ...result, output } };
  },
  report: ({ text, output }) => (output === undefined ? text : ''),
};
