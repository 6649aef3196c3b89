// The stage that ends an operation that writes records: into a file, two files of mates, or a dataset.
import { SeqshardError } from '../../base/errors.js';
import { valuesOf } from '../../base/options.js';
import { formats, TABLE_FORMAT } from '../../formats/index.js';
import { type WriteOptions, writeOptionsOf } from '../../formats/options.js';
import { HANDED_ON, isPrinted } from '../../storage/urls.js';
import { arranged } from '../arrange/arrange.js';
import { arrangingOptions, asksForOrder } from '../arrange/options.js';
import type { Destination } from '../outputs.js';
import { planReport, reportAskedBy } from '../quality/beside.js';
import type { ReadingJob } from '../read/options.js';
import type { Records } from '../records.js';
import type { Rounds, Tally } from '../rounds.js';
import { previewOf, writeFiles } from './files.js';
import { formatForNameless } from './like-input.js';
import type { WritingJob } from './options.js';
import { outputFormatOf, prepareWriting, writerEntry } from './writing.js';

/** Stands for a format until the records are known. */
const LIKE_INPUT = 'like the input';

export interface WriteResult {
  output: string;
  mateOutput?: string;
  /** Of a dataset. */
  files?: number;
}

/** Checks what a job says of its output, before any work is done. `otherwise` is the format of a name that shows none. */
export function destinationOf(job: WritingJob & WriteOptions & ReadingJob, otherwise?: string): Destination {
  const { output, mateOutput, format, partitionBy } = job;
  const options = writeOptionsOf(job);
  if (output === HANDED_ON) options.level ??= 1;
  const refusal = (message: string): SeqshardError => new SeqshardError('usage', message, { file: output });
  const arrangement = valuesOf(arrangingOptions, job);
  const quality = reportAskedBy(job);
  if (job.sortBy === 'name' && job.writeIndex) throw refusal('--write-index needs the order by position, not by name.');
  if (mateOutput && asksForOrder(arrangement))
    throw refusal('files of mates cannot be sorted. Leave out --mate-output.');
  if (output.endsWith('/')) {
    if (format && format !== TABLE_FORMAT) throw refusal(`a dataset is Parquet. For ${format}, name a file.`);
    if (job.qc?.startsWith(output)) throw refusal('a dataset holds only its own files. Give --qc another folder.');
    if (mateOutput) throw refusal('a dataset has a row for each pair, so --mate-output does not apply.');
    return {
      files: [{ url: output, format: TABLE_FORMAT }],
      options,
      arrangement,
      quality,
      dataset: { partitionBy: partitionBy && 'contig' },
    };
  }
  if (partitionBy) throw refusal('--partition-by needs a dataset: an output that ends with /.');
  const urls = mateOutput === undefined ? [output] : [output, mateOutput];
  const formatOf = (url: string): string =>
    outputFormatOf(url, format, otherwise ?? (isPrinted(url) || url === HANDED_ON ? LIKE_INPUT : undefined));
  return { files: urls.map((url) => ({ url, format: formatOf(url) })), options, arrangement, quality };
}

/** A table's writer looks at the input's first records, and by the end of a shuffle a pipe has lost those. */
export function readsOnce({ dataset, files, arrangement = {} }: Destination): boolean {
  const { isTable, mayRewrite } = formats[files[0]!.format] ?? {};
  return !dataset && !(asksForOrder(arrangement) ? isTable : mayRewrite);
}

/** Refuses what the writer would refuse, before a shuffle is paid for. */
async function checkWritable(rounds: Rounds, records: Records, { files, options }: Destination): Promise<void> {
  const { kind, header } = records;
  const preview = records.inputs.some(({ object }) => object.isLive) ? undefined : previewOf(records);
  for (const file of files) {
    writerEntry(file.format, kind);
    // A table's writer prepares by looking at the records.
    if (!formats[file.format]!.isTable) await prepareWriting(rounds, { ...file, kind, header, options }, preview);
  }
}

/** Records in which each first read is followed by its second. */
async function inPairs(rounds: Rounds, records: Records, destination: Destination): Promise<Records> {
  const { kind, inputs } = records;
  if (kind === 'pairs') return records;
  if (kind !== 'alignments') {
    const message = `it holds ${kind}, but --mate-output takes pairs. Give --mate or --interleaved.`;
    throw new SeqshardError('usage', message, { file: inputs[0]?.object.url });
  }
  const odd = destination.files.find(({ format }) => !formats[format]!.writers[kind]?.makesReads);
  if (odd)
    throw new SeqshardError('usage', 'the mates of alignments are written as FASTQ or FASTA.', { file: odd.url });
  await checkWritable(rounds, records, destination);
  return (await import('../arrange/mates.js')).paired(rounds, records);
}

export async function write(
  outer: Rounds,
  given: Records,
  destination: Destination,
): Promise<Tally & { result: WriteResult }> {
  const rounds = outer.scope('write');
  for (const file of destination.files)
    if (file.format === LIKE_INPUT) file.format = await formatForNameless(file.url, given.inputs[0]!);
  const { arrangement = {}, quality } = destination;
  if (asksForOrder(arrangement)) await checkWritable(rounds, given, destination);
  const urls = destination.files.map(({ url }) => url);
  const [output, mateOutput] = urls as [string, string?];
  const withReport = await planReport(rounds, given, quality, { format: destination.files[0]!.format, urls });
  const records =
    mateOutput === undefined
      ? withReport(await arranged(rounds, given, arrangement))
      : await inPairs(rounds, withReport(given), destination);
  if (destination.dataset) {
    const { tally, files } = await (await import('../dataset/write.js')).writeDataset(rounds, records, destination);
    return { ...tally, result: { output, files } };
  }
  const { tally, outputs } = await writeFiles(rounds, records, destination);
  for (const file of outputs) rounds.publish(file);
  return { ...tally, result: mateOutput === undefined ? { output } : { output, mateOutput } };
}
