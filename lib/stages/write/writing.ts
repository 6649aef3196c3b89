// From a job's output name to a writer, and from the writer's parts to a file.
import { pMapIterable } from 'p-map';
import { SeqshardError } from '../../base/errors.js';
import type { Frame, Kind, Part, Preview, Sink, Target, Writer } from '../../formats/format.js';
import { GZIP_SUFFIX, outputFormats } from '../../formats/index.js';
import { readPiece, storeFor } from '../../storage/index.js';
import { fuse, type Piece, sizeOf } from '../../storage/store.js';
import type { TaskContext } from '../rounds.js';
import type { JobWith } from '../../operations/options.js';
import type { Consumer } from '../read/scan.js';

/** All that tasks and reduce need to write one output, as plain data. */
export interface Writing extends Omit<Target, 'header'> {
  format: string;
  header: Piece;
  /** From the writer's `prepare`. */
  setup?: unknown;
}

export interface Output {
  url: string;
  body: Piece[];
  /** Absent where the body is the whole file. */
  framing?: { writing: Writing; parts: Part[] };
  isInDataset?: boolean;
}

/** For a writer whose records are not the input's. */
export const NO_PREVIEW: Preview = { inputSize: 0, parts: 1, sample: () => Promise.resolve() };

export function outputFormatOf(url: string, asked: string | undefined, otherwise?: string): string {
  const names = Object.keys(outputFormats);
  const stem = url.replace(GZIP_SUFFIX, '').toLowerCase();
  const format =
    asked ?? names.find((name) => outputFormats[name]!.extensions.some((end) => stem.endsWith(end))) ?? otherwise;
  if (format) return format;
  throw new SeqshardError('usage', `the output's name shows no format. Give --format (${names.join(', ')}).`, {
    file: url,
  });
}

/** Refuses, before any work is done, an output that is an input or cannot be written. */
export async function checkOutput(url: string, inputs: readonly string[]): Promise<void> {
  if (url.endsWith('/')) {
    throw new SeqshardError('usage', 'this is a folder, not a file. Only convert writes a dataset.', { file: url });
  }
  const store = await storeFor(url);
  await store.checkWritable(url);
  for (const input of inputs) {
    if ((await storeFor(input)) === store && store.identity(input) === store.identity(url)) {
      throw new SeqshardError('usage', 'the output would overwrite its own input. Choose another name.', { file: url });
    }
  }
}

/** The same for all the outputs of a job, which must also differ from each other. */
export async function checkOutputs(urls: readonly string[], job: JobWith): Promise<void> {
  const { mate, reference, regionsFile, samplesFile, gzipIndex } = job;
  const sideFiles = [mate, reference, regionsFile, samplesFile?.replace(/^\^/, ''), gzipIndex].flat();
  const inputs = [...job.inputs, ...sideFiles.filter((url) => url !== undefined)];
  const seen = new Set<string>();
  for (const url of urls) {
    await checkOutput(url, inputs);
    if (seen.size < seen.add((await storeFor(url)).identity(url)).size) continue;
    throw new SeqshardError('usage', 'two outputs would be the same file. Choose another name.', { file: url });
  }
}

export function loadWriter(format: string, kind: Kind): Promise<Writer> {
  const load = outputFormats[format]!.writers[kind];
  if (load) return load();
  const fitting = Object.keys(outputFormats).filter((name) => outputFormats[name]!.writers[kind]);
  throw new SeqshardError('usage', `${kind} cannot be written as ${format}. Choose from ${fitting.join(', ')}.`);
}

export async function targetOf({ url, kind, header, options }: Writing): Promise<Target> {
  return { url, kind, options, header: await readPiece(header) };
}

/** Has the writer make its setup, or refuse the output. Call it inside `once`. */
export async function prepareWriting(writing: Writing, preview = NO_PREVIEW): Promise<Writing> {
  const writer = await loadWriter(writing.format, writing.kind);
  return { ...writing, setup: await writer.prepare(await targetOf(writing), preview) };
}

/** A consumer that writes one split's part. `name` tells apart the outputs of one task. */
export async function openPart(task: TaskContext, writing: Writing, name = 'output'): Promise<Consumer<Part>> {
  const target = await task.cached(`target ${name}`, () => targetOf(writing));
  const data = task.part(name);
  const notes = task.part(`${name}-notes`);
  const sink: Sink = await (await loadWriter(writing.format, writing.kind)).open(target, writing.setup, data, task);
  return {
    write: (batch) => sink.write(batch),
    async close() {
      await notes.write((await sink.close()) ?? new Uint8Array());
      return { data: data.cut(), notes: notes.cut() };
    },
  };
}

export function outputOf(writing: Writing, parts: Part[]): Output {
  return { url: writing.url, body: fuse(parts.map(({ data }) => data)), framing: { writing, parts } };
}

/** Outputs of one writing can share a `target`, so that its header is parsed once. */
export async function frameOf({ framing }: Output, target?: Target): Promise<Frame> {
  if (!framing) return { head: [], tail: [] };
  const { writing, parts } = framing;
  const written = pMapIterable(
    parts,
    async ({ data, notes }) => ({ size: sizeOf(data), notes: await readPiece(notes) }),
    {
      concurrency: 32,
    },
  );
  return (await loadWriter(writing.format, writing.kind)).frame(
    target ?? (await targetOf(writing)),
    writing.setup,
    written,
  );
}
