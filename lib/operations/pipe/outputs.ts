// Opens what the commands printed as inputs, and makes one header of theirs.
import { createHash } from 'node:crypto';
import pMap, { pMapIterable } from 'p-map';
import { SeqshardError } from '../../errors.js';
import { headerLines } from '../../formats/alignments/header-text.js';
import { parseHeader } from '../../formats/alignments/header.js';
import type { NamedHeader } from '../../formats/header-union.js';
import { kinds } from '../../formats/index.js';
import { lineLength } from '../../formats/lines.js';
import type { ReadOptions } from '../../formats/options.js';
import { Stream } from '../../formats/stream.js';
import { columnsOf, SITE_COLUMNS, withSamples } from '../../formats/variants/header.js';
import { Heap } from '../../kernels/heap.js';
import { readPiece } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Piece } from '../../storage/store.js';
import { type Input, openInput } from '../input.js';
import type { Rounds } from '../operation.js';
import type { Feeding, Printed } from './feed.js';

export type PrintedInput = Input & Omit<Printed, 'stdout'>;

const BEFORE_SAMPLES = SITE_COLUMNS.length + 1;

/** A work file's name would tell the user nothing. */
export function blamingCommand(error: unknown, url: string, place: string): unknown {
  if (!(error instanceof SeqshardError) || error.code !== 'bad-input') return error;
  const cause = error.message.replace(`${url}: `, '').replace(/ The file is damaged or was cut short\.$/, '');
  return new SeqshardError('tool', `the command's output on ${place}: ${cause}`, { cause: error });
}

export function hasRecords({ first, object }: Input): boolean {
  return first.block < object.size;
}

async function columnsOfFirstLine({ object, codec, first }: Input, options: ReadOptions): Promise<number> {
  using heap = new Heap();
  const file = { source: await Source.open(object), codec, options, heap, warn: () => undefined };
  const stream = (await Stream.open(file, { start: 0, end: object.size, from: first, byNewline: true }))!;
  const length = await lineLength(stream, 'line');
  return stream.window.view().toString('latin1', 0, length).trimEnd().split('\t').length;
}

/** Returns a function that fills in what the command left out of a header, from the one that it was fed. */
async function completer(inputs: Input[], fed: Buffer, options: ReadOptions): Promise<(header: Buffer) => Buffer> {
  const { format } = inputs[0]!;
  if (format === 'sam') return (header) => (parseHeader(header).text.length === 0 ? fed : header);
  const samples = [...new Set(headerLines(parseHeader(fed).text, 'RG').flatMap(({ SM }) => SM ?? []))];
  const first = inputs.find(hasRecords);
  const hasGenotypes = format === 'vcf' && first && (await columnsOfFirstLine(first, options)) > BEFORE_SAMPLES;
  return (header) =>
    hasGenotypes && columnsOf(header).length <= BEFORE_SAMPLES ? withSamples(header, samples) : header;
}

function orderOf(header: Buffer): string | undefined {
  return headerLines(parseHeader(header).text, 'HD')[0]?.SO;
}

async function mergedHeader(inputs: PrintedInput[], feeding: Feeding, options: ReadOptions): Promise<Buffer> {
  const { kind } = inputs[0]!;
  const fed = feeding.kind === 'alignments' ? await readPiece(feeding.header) : undefined;
  const complete = fed ? await completer(inputs, fed, options) : (header: Buffer): Buffer => header;
  const named = async ({ place, header }: PrintedInput): Promise<NamedHeader> => ({
    file: `the command's output on ${place}`,
    header: complete(await readPiece(header)),
  });
  const { header } = await named(inputs[0]!);
  // An order that a command made holds only within its own output.
  const keepsOrder = kind !== 'alignments' || inputs.length === 1 || (fed && orderOf(header) === orderOf(fed));
  const seen = new Set<string>();
  const distinct = inputs.filter(({ header }) => seen.size < seen.add(header.url).size);
  const merge = await kinds[kind].mergeHeaders?.();
  if (!merge || (keepsOrder && distinct.length === 1)) return header;
  return merge(pMapIterable(distinct, named, { concurrency: 16 }), { keepsOrder });
}

/** All of them come back under the merged header. Call it inside `once`. */
export async function openOutputs(
  outputs: readonly Printed[],
  format: string,
  feeding: Feeding,
  options: ReadOptions,
  rounds: Rounds,
): Promise<PrintedInput[]> {
  const kept = new Map<string, Promise<Piece>>();
  function keep(bytes: Uint8Array): Promise<Piece> {
    const key = createHash('sha256').update(bytes).digest('base64');
    if (!kept.has(key)) kept.set(key, rounds.keep(bytes));
    return kept.get(key)!;
  }
  const open = async ({ stdout, ...printed }: Printed): Promise<PrintedInput> => ({
    ...printed,
    ...(await openInput(stdout.url, options, { keep }, format).catch((error: unknown) => {
      throw blamingCommand(error, stdout.url, printed.place);
    })),
  });
  const inputs = await pMap(outputs, open, { concurrency: 16 });
  const header = await keep(await mergedHeader(inputs, feeding, options));
  return inputs.map((input) => ({ ...input, header }));
}
