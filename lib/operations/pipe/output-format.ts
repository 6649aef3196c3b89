// What the job's output is written as. Its name may leave that to the command.
import { SeqshardError } from '../../base/errors.js';
import { formats } from '../../formats/index.js';
import { checkIndexable, checkWrittenSuffix } from '../../formats/stream/writer.js';
import { kinds } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import type { Rounds } from '../../stages/rounds.js';
import { TEXT } from '../../stages/tool/detect.js';
import { isCompressed } from '../../stages/write/text.js';
import { destinationOf } from '../../stages/write/write.js';
import { formatByName } from '../../stages/write/writing.js';
import { HANDED_ON } from '../../storage/urls.js';
import type { PipeJob } from './options.js';

/** Undefined where plain text would do too, as in a `.tsv` or a `.jsonl`. */
export function askedFormat({ output, format = formatByName(output) }: PipeJob): string | undefined {
  return format && (formats[format]!.isPiped || formats[format]!.isTable) ? format : undefined;
}

export function writtenFormat(job: PipeJob, printed: string, kind: Kind): string {
  const named = job.output === HANDED_ON ? kinds[kind].workFormat : formatByName(job.output);
  // Tools print tab-separated text of their own, so such a name alone asks for no table of ours.
  const holdsKind = named && formats[named]!.writers[kind] && (!formats[named]!.isDelimited || job.columns);
  return job.format ?? askedFormat(job) ?? (holdsKind ? named : (formats[printed]!.writtenAs ?? printed));
}

/** Says so where the output's name shows one format, and its records were left in another. */
export function warnOfMisleadingName(rounds: Rounds, job: PipeJob, written: string): void {
  const named = formatByName(job.output);
  if (job.format || !named || named === written) return;
  const remedy = 'Give --format to say which you mean.';
  rounds.warn(`${job.output} holds ${written}, as the command printed, though its name says ${named}. ${remedy}`);
}

export function checkOutputFormat(job: PipeJob): void {
  const { output: url } = job;
  if (!job.format && job.expect !== TEXT) checkWrittenSuffix(url);
  const format = askedFormat(job);
  if (
    job.mateOutput &&
    (!format || !formats[format]!.writers.pairs || format !== askedFormat({ ...job, output: job.mateOutput }))
  ) {
    const message =
      'the two files of mates must show one format for reads, as a_R1.fq.gz and a_R2.fq.gz do. Or give --format.';
    throw new SeqshardError('usage', message, { file: job.mateOutput });
  }
  if (!format) return;
  destinationOf(job);
  const { indexes, asText } = formats[format]!;
  checkIndexable({ url, options: job }, indexes.length > 0 && (asText !== undefined || isCompressed(url, job)));
}
