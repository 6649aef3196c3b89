// From an output's name to a writer, and from the writer's parts to a file.
import { pMapIterable } from 'p-map';
import { SeqshardError } from '../../base/errors.js';
import type { Ending, Part, Preview, Target, Writer, WriterEntry } from '../../formats/format.js';
import { formats, WRITTEN_FORMATS } from '../../formats/index.js';
import { checkWrittenSuffix, GZIP_SUFFIX } from '../../formats/stream/writer.js';
import type { WrittenPart } from '../../genome/indexes/merge.js';
import type { Rows } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import { type Content, fuse, sizeOf, totalSize } from '../../storage/pieces.js';
import type { Output, Writing } from '../outputs.js';
import type { Consumer } from '../records.js';
import type { Rounds, TaskContext } from '../rounds.js';
import { kept } from '../work-files.js';

/** For a writer whose records are not the input's. */
export const NO_PREVIEW: Preview = { inputSize: 0, parts: 1, sample: () => Promise.resolve() };

/** The URL of what a piped command is fed, whose level is not the user's. */
export const FEED = 'stdin';

export function formatByName(url: string): string | undefined {
  const stem = url.replace(GZIP_SUFFIX, '').toLowerCase();
  return WRITTEN_FORMATS.find((name) => formats[name]!.extensions.some((end) => stem.endsWith(end)));
}

export function outputFormatOf(url: string, asked: string | undefined, otherwise?: string): string {
  const format = asked ?? formatByName(url) ?? otherwise;
  if (format) return format;
  checkWrittenSuffix(url);
  const message = `the output's name shows no format. Give --format (${WRITTEN_FORMATS.join(', ')}).`;
  throw new SeqshardError('usage', message, { file: url });
}

export function writerEntry(format: string, kind: Rows): WriterEntry {
  const entry = formats[format]!.writers[kind];
  if (entry) return entry;
  const fitting = WRITTEN_FORMATS.filter((name) => formats[name]!.writers[kind]);
  throw new SeqshardError('usage', `${kind} cannot be written as ${format}. Choose from ${fitting.join(', ')}.`);
}

export function loadWriter({ format, kind }: Pick<Writing, 'format' | 'kind'>): Promise<Writer> {
  return writerEntry(format, kind).load();
}

export async function targetOf({ url, kind, header, options }: Writing, load = readPiece): Promise<Target> {
  return { url, kind, options, header: await load(header) };
}

/** Has the writer make its setup, or refuse the output. */
export async function prepareWriting(rounds: Rounds, writing: Writing, preview = NO_PREVIEW): Promise<Writing> {
  rounds.obey(['format', ...(writerEntry(writing.format, writing.kind).obeys ?? [])]);
  const prepare = async (): Promise<unknown> => (await loadWriter(writing)).prepare(await targetOf(writing), preview);
  const setup = await rounds.once('setup', prepare);
  const isAsked = writing.options.level !== undefined && writing.url !== FEED;
  if (isAsked && (await loadWriter(writing)).hasLevels?.(setup, writing.options)) rounds.obey(['level']);
  return { ...writing, setup };
}

/** A consumer that writes one split's part. `name` tells apart the outputs of one task. */
export async function openPart(task: TaskContext, writing: Writing, name = 'output'): Promise<Consumer<Part>> {
  const target = await task.cached(`target ${name}`, () => targetOf(writing, (header) => kept(task, header)));
  const data = task.part(name);
  const notes = task.part(`${name}-notes`);
  const witness = writing.options.verify
    ? await (await import('./witness.js')).openWitness(target, data, task.arena)
    : undefined;
  const sink = await (await loadWriter(writing)).open(target, writing.setup, witness?.part ?? data, task);
  let records = 0;
  return {
    write(batch) {
      records += batch.count;
      witness?.write(batch);
      return sink.write(batch);
    },
    async close() {
      await notes.write((await sink.close()) ?? new Uint8Array());
      return {
        data: data.cut(),
        notes: notes.cut(),
        records: records - (sink.leftOut?.() ?? 0),
        given: witness?.close(),
      };
    },
  };
}

export function outputOf(writing: Writing, parts: Part[]): Output {
  return { url: writing.url, body: fuse(parts.map(({ data }) => data)), framing: { writing, parts } };
}

/** What comes before the parts. It does not depend on them. */
export async function headOf(writing: Writing): Promise<Content[]> {
  return (await loadWriter(writing)).head(await targetOf(writing), writing.setup);
}

/** Outputs of one writing can share a `target`, so that its header is parsed once. */
export async function frameOf({ framing }: Output, given?: Target): Promise<Ending & { head: Content[] }> {
  if (!framing) return { head: [], tail: [] };
  const { writing, parts } = framing;
  const describe = async ({ data, notes }: Part): Promise<WrittenPart> => ({
    size: sizeOf(data),
    notes: await readPiece(notes),
  });
  const [writer, target] = [await loadWriter(writing), given ?? (await targetOf(writing))];
  const head = writer.head(target, writing.setup);
  const written = pMapIterable(parts, describe, { concurrency: 32 });
  return {
    head,
    ...(await writer.end(target, writing.setup, written, {
      head: totalSize(head),
      body: totalSize(parts.map(({ data }) => data)),
    })),
  };
}

/** The files that outputs make, each followed by its index. Framing can refuse an output, so it comes before any draft. */
export async function framedFiles(outputs: readonly Output[]): Promise<{ url: string; contents: Content[] }[]> {
  const files = [];
  for (const output of outputs) {
    const { head, tail, index } = await frameOf(output);
    files.push({ url: output.url, contents: [...head, ...output.body, ...tail] });
    if (index) files.push({ url: output.url + index.suffix, contents: index.contents });
  }
  return files;
}
