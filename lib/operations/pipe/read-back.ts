// From what the commands printed to the job's output.
import { BGZF_END } from '../../codecs/bgzf.js';
import { SeqshardError, withRemedy } from '../../base/errors.js';
import type { Kind, Preview } from '../../formats/format.js';
import { outputFormats } from '../../formats/index.js';
import { sizeOf, totalSize } from '../../storage/store.js';
import type { Rounds } from '../../stages/rounds.js';
import { sample } from '../../stages/read/open-split.js';
import { scan } from '../../stages/read/scan.js';
import { NO_PREVIEW, type Output, outputOf, prepareWriting, type Writing } from '../../stages/write/writing.js';
import { detectPrinted } from '../../stages/tool/detect.js';
import { compressStep, encodeStep } from '../../stages/write/text.js';
import type { Feeding, Printed } from '../../stages/tool/feed.js';
import { FEATURE_FORMATS, FEEDS, type PipeJob, TEXT } from './options.js';
import { askedFormat, isCompressed, writtenFormat } from './output-format.js';
import { hasRecords, openOutputs } from '../../stages/tool/read-back.js';

/** A file of these is whole without a header. */
const HEADERLESS = ['sam', 'fastq', 'fasta', ...FEATURE_FORMATS];

export interface ReadBack {
  output: Output;
  /** The format that the commands printed. */
  printed: string;
  kind?: Kind;
}

async function joinText(outputs: readonly Printed[], job: PipeJob, rounds: Rounds): Promise<Output> {
  const { output: url, compression } = job;
  if (job.writeIndex)
    throw new SeqshardError('usage', 'the command printed plain text, which has no index.', { file: url });
  if (compression && !['gzip', 'none'].includes(compression))
    throw new SeqshardError('usage', `--compression ${compression} does not apply to plain text.`, { file: url });
  const texts = outputs.map(({ stdout }) => stdout);
  if (!isCompressed(job)) return { url, body: texts };
  const end = await rounds.once('end-marker', () => rounds.keep(BGZF_END));
  return { url, body: [...(await rounds.each(compressStep.name, compressStep, null, texts)), end] };
}

function prepare(writing: Writing, preview: Preview, rounds: Rounds): Promise<Writing> {
  return rounds.once('writing', () => prepareWriting(writing, preview));
}

/** Where no command printed records. */
async function withoutRecords(
  outputs: readonly Printed[],
  isBlank: boolean,
  { kind, header }: Feeding,
  job: PipeJob,
  rounds: Rounds,
): Promise<Output> {
  const format = askedFormat(job);
  if (!format || (job.expect === TEXT && FEEDS.includes(format) && format !== 'bam'))
    return joinText(outputs, job, rounds);
  if (isBlank && outputFormats[format]!.writers[kind])
    return outputOf(await prepare({ url: job.output, format, kind, header, options: job }, NO_PREVIEW, rounds), []);
  if (isBlank && HEADERLESS.includes(format)) return joinText([], job, rounds);
  const what = isBlank ? 'nothing, not even a header' : 'text in no format that seqshard knows';
  const message = `the command printed ${what}, so it cannot be written as ${format}. Check the command, or give --expect.`;
  throw new SeqshardError('tool', message, { file: job.output });
}

async function withRecords(
  outputs: Printed[],
  printed: string,
  feeding: Feeding,
  job: PipeJob,
  rounds: Rounds,
): Promise<ReadBack> {
  // These chose among the input's samples.
  const options = { ...job, samples: undefined, samplesFile: undefined };
  const inputs = await rounds.once('outputs', () => openOutputs(outputs, printed, feeding, options, rounds));
  const { kind, header } = inputs[0]!;
  const filled = inputs.filter(hasRecords);
  const preview = {
    inputSize: totalSize(outputs.map(({ stdout }) => stdout)),
    parts: filled.length,
    sample: filled[0] ? sample.bind(null, { inputs: filled, options }) : NO_PREVIEW.sample,
  };
  const format = writtenFormat(job, printed, kind);
  const writing = await prepare({ url: job.output, format, kind, header, options: job }, preview, rounds);
  const splits = filled.map(({ object, first }, input) => ({ input, start: 0, end: object.size, from: first }));
  const { results } = await scan(rounds, encodeStep, { reading: { inputs: filled, options }, splits }, writing);
  return { printed, kind, output: outputOf(writing, results) };
}

export async function readBack(all: Printed[], feeding: Feeding, job: PipeJob, rounds: Rounds): Promise<ReadBack> {
  const outputs = all.filter(({ stdout }) => sizeOf(stdout) > 0);
  const printed = await rounds.once('printed', () => detectPrinted(outputs, job, feeding.format));
  if (printed === undefined || printed === TEXT)
    return { printed: TEXT, output: await withoutRecords(outputs, !printed, feeding, job, rounds) };
  return withRecords(outputs, printed, feeding, job, rounds).catch((error: unknown) => {
    const mayBeText = error instanceof SeqshardError && error.code === 'tool' && !job.expect && !askedFormat(job);
    throw mayBeText ? withRemedy(error, `If it only looks like ${printed}, give --expect text.`) : error;
  });
}
