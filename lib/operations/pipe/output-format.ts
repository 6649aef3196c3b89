// What the job's output is written as. Its name may leave that to the command.
import { SeqshardError } from '../../base/errors.js';
import type { Kind } from '../../formats/format.js';
import { GZIP_SUFFIX, outputFormats } from '../../formats/index.js';
import { checkIndexable } from '../../formats/stream/writer.js';
import { outputFormatOf } from '../../stages/write/writing.js';
import { FEEDS, type PipeJob, TEXT } from './options.js';

const NEVER_WRITTEN = /\.(bcf|cram|bz2|zst|xz|zip)$/i;
const WITHOUT_INDEX = ['parquet', 'fastq', 'fasta'];
const WRITTEN_AS: Partial<Record<string, string>> = { bcf: 'vcf', cram: 'bam' };

/** Undefined where plain text would do too, as in a `.tsv` or a `.jsonl`. */
export function askedFormat({ output, format }: PipeJob): string | undefined {
  const asked = outputFormatOf(output, format, TEXT);
  return [...FEEDS, 'parquet'].includes(asked) ? asked : undefined;
}

export function writtenFormat(job: PipeJob, printed: string, kind: Kind): string {
  const named = outputFormatOf(job.output, job.format, TEXT);
  const isBinding = job.format ?? askedFormat(job) ?? outputFormats[named]?.writers[kind];
  return isBinding ? named : (WRITTEN_AS[printed] ?? printed);
}

export function isCompressed({ output, compression }: PipeJob): boolean {
  return compression ? compression === 'gzip' : GZIP_SUFFIX.test(output);
}

/** Refuses what no command could make right, before hours are spent on running them. */
export function checkOutputFormat(job: PipeJob, kind: Kind): void {
  const { output: url } = job;
  const [suffix] = NEVER_WRITTEN.exec(url) ?? [];
  if (suffix && !job.format && job.expect !== TEXT) {
    const message = `seqshard writes no ${suffix} files. Choose another extension, such as .bam, .vcf.gz or .txt.gz.`;
    throw new SeqshardError('usage', message, { file: url });
  }
  const format = askedFormat(job);
  if (!format) return;
  const isIndexable = format === 'bam' || (isCompressed(job) && !WITHOUT_INDEX.includes(format));
  checkIndexable({ url, kind, header: Buffer.alloc(0), options: job }, isIndexable);
}
