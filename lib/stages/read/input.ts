import pMap from 'p-map';
import { type Stretch, Sums } from '../../codecs/checksums.js';
import type { Checkpoints } from '../../codecs/gzip/checkpoints.js';
import { type CodecName, codecNamed, detectCodec } from '../../codecs/index.js';
import { wrapperOf } from '../../codecs/wrappers.js';
import { SeqshardError } from '../../base/errors.js';
import { foreignFormatOf } from '../../formats/foreign.js';
import type { Cursor, Kind, OpenFile } from '../../formats/format.js';
import { inputFormats } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import { Stream } from '../../formats/stream/reader.js';
import { Heap } from '../../kernels/heap.js';
import { KIB } from '../../base/options.js';
import { pin } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Piece, Pinned } from '../../storage/store.js';
import type { Rounds } from '../rounds.js';

const SNIFFED_BYTES = 4 * KIB;

/** What plan has learnt of one input. */
export interface Input {
  object: Pinned;
  codec: CodecName;
  format: string;
  kind: Kind;
  /** A work file, in the kind's spelling. */
  header: Piece;
  /** What its reader gets, where that differs. */
  ownHeader?: Piece;
  /** The indexes of the chosen samples, unless all are read. */
  samples?: Piece;
  /** Set where its reader gives single reads, and the job makes pairs of them. */
  isPaired?: boolean;
  first: Cursor;
  /** The checksums of what lies before the first record. */
  headStretches?: Stretch[];
  checkpoints?: Checkpoints;
  warnings: string[];
}

/** The plain bytes that a format is recognised by. */
export async function leadingBytes(file: OpenFile): Promise<Buffer> {
  const { window } = await Stream.atStart(file);
  await window.need(SNIFFED_BYTES);
  return Buffer.from(window.view().subarray(0, SNIFFED_BYTES));
}

async function detectFormat(file: OpenFile): Promise<string> {
  const { url } = file.source.object;
  const head = await leadingBytes(file);
  const refusal = foreignFormatOf(head, url) ?? wrapperOf(head);
  if (refusal) throw new SeqshardError('bad-input', refusal, { file: url });
  const names = Object.keys(inputFormats);
  const format = names.find((name) => inputFormats[name]!.recognises(head, url));
  if (format) return format;
  const cause =
    head.length === 0 ? 'the file is empty.' : `its content is in no format that seqshard reads (${names.join(', ')}).`;
  throw new SeqshardError('bad-input', cause, { file: url });
}

export async function openInput(
  url: string,
  options: ReadOptions,
  rounds: Pick<Rounds, 'keep'>,
  knownFormat?: string,
): Promise<Input> {
  using heap = new Heap();
  const object = await pin(url);
  const source = await Source.open(object, options.lookAhead);
  // The file's end is fetched early, for the codec to inspect.
  const [codec] = await Promise.all([detectCodec(source), source.peek(object.size - KIB, object.size)]);
  const warnings: string[] = [];
  const file: OpenFile = { source, codec, options, heap, warn: (message) => warnings.push(`${url}: ${message}`) };

  const format = knownFormat ?? (await detectFormat(file));
  const sums = new Sums(codecNamed(codec).checksum, url);
  const head = await (await inputFormats[format]!.load()).readHead({ ...file, decoding: { sums } });
  const headStretches = sums.between({ block: 0, offset: 0 }, head.first);
  const choosesSamples = options.samples ?? options.samplesFile;
  const choice = choosesSamples
    ? await (await import('./samples.js')).chooseSamples(head, options, url)
    : undefined;
  const ending = await codecNamed(codec).inspectEnd?.(source);
  if (ending) file.warn(ending);
  if (object.isUnversioned)
    file.warn('the server sends no ETag or Last-Modified, so a change during the job may not show.');
  const ownHeader = head.ownHeader ?? (choice && head.header);
  const kept = {
    header: await rounds.keep(choice?.header ?? head.header),
    ownHeader: ownHeader && (await rounds.keep(ownHeader)),
    samples: choice && (await rounds.keep(choice.indexes)),
  };
  return { object, codec, format, kind: head.kind, ...kept, first: head.first, headStretches, warnings };
}

function asPairs(inputs: Input[], { mate, interleaved }: ReadOptions): Input[] {
  const { kind, object } = inputs[0]!;
  if (mate && interleaved) throw new SeqshardError('usage', 'give either --mate or --interleaved, not both.');
  if (mate && inputs.length > 2) throw new SeqshardError('usage', '--mate goes with exactly one input.');
  if (kind === 'pairs' && interleaved) return inputs;
  if (kind === 'reads' || kind === 'sequences') return inputs.map((one) => ({ ...one, kind: 'pairs', isPaired: true }));
  const message = `it holds ${kind}, but ${mate ? '--mate' : '--interleaved'} takes FASTQ or FASTA reads.`;
  throw new SeqshardError('usage', message, { file: object.url });
}

/** Pins the job's inputs and reads their headers. A file of mates comes last. */
export async function openInputs(urls: readonly string[], options: ReadOptions, rounds: Rounds): Promise<Input[]> {
  const inputs = await rounds.once('inputs', () =>
    pMap([...urls, ...(options.mate ? [options.mate] : [])], (url) => openInput(url, options, rounds), {
      concurrency: 16,
    }),
  );
  for (const warning of inputs.flatMap(({ warnings }) => warnings)) rounds.warn(warning);
  const odd = inputs.find(({ kind }) => kind !== inputs[0]!.kind);
  if (odd) {
    const message = `it holds ${odd.kind}, but ${inputs[0]!.object.url} holds ${inputs[0]!.kind}. One job reads one kind.`;
    throw new SeqshardError('usage', message, { file: odd.object.url });
  }
  return options.mate || options.interleaved ? asPairs(inputs, options) : inputs;
}
