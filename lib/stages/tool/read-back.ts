// Opens what the commands printed as inputs, and makes one header of theirs.
import { createHash } from 'node:crypto';
import pMap, { pMapIterable } from 'p-map';
import { SeqshardError } from '../../base/errors.js';
import { parseHeader } from '../../kinds/alignments/header.js';
import { headerLines } from '../../kinds/alignments/header-text.js';
import type { NamedHeader } from '../../kinds/header-union.js';
import { kinds } from '../../formats/index.js';
import { lineLength } from '../../formats/stream/lines.js';
import type { ReadOptions } from '../../formats/options.js';
import { Stream } from '../../formats/stream/reader.js';
import { columnsOf, SITE_COLUMNS, withSamples } from '../../kinds/variants/header.js';
import { Heap } from '../../kernels/heap.js';
import { readPiece } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Piece } from '../../storage/store.js';
import type { Rounds } from '../rounds.js';
import { type Input, openInput } from '../read/input.js';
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

type Completion = (header: Buffer) => Buffer;

/** Where a VCF has genotypes but no names for them, the read groups of the input give those. */
async function namingSamples(inputs: Input[], fedHeader: Buffer, options: ReadOptions): Promise<Completion> {
  const samples = [...new Set(headerLines(parseHeader(fedHeader).text, 'RG').flatMap(({ SM }) => SM ?? []))];
  const first = inputs.find(hasRecords);
  const hasGenotypes = first && (await columnsOfFirstLine(first, options)) > BEFORE_SAMPLES;
  return (header) =>
    hasGenotypes && columnsOf(header).length <= BEFORE_SAMPLES ? withSamples(header, samples) : header;
}

/** Of alignments that go in as FASTQ or FASTA, the command sees neither the header nor the order. */
function feedsAlignments({ format }: Feeding): boolean {
  return format === 'sam' || format === 'bam';
}

/** Fills in what the command left out of a header. */
async function completionOf(inputs: Input[], feeding: Feeding, options: ReadOptions): Promise<Completion> {
  const { format } = inputs[0]!;
  if (format === 'vcf' && feeding.kind === 'alignments')
    return namingSamples(inputs, await readPiece(feeding.header), options);
  const fed = format === 'sam' && feedsAlignments(feeding) ? await readPiece(feeding.header) : undefined;
  return (header) => (fed && parseHeader(header).text.length === 0 ? fed : header);
}

async function claimsFedOrder(header: Buffer, feeding: Feeding): Promise<boolean> {
  if (!feedsAlignments(feeding)) return false;
  const [claimed, fed] = [header, await readPiece(feeding.header)].map(
    (one) => headerLines(parseHeader(one).text, 'HD')[0],
  );
  return ['SO', 'GO', 'SS'].every((tag) => claimed?.[tag] === undefined || claimed[tag] === fed?.[tag]);
}

async function mergedHeader(inputs: PrintedInput[], feeding: Feeding, options: ReadOptions): Promise<Buffer> {
  const { kind } = inputs[0]!;
  const complete = await completionOf(inputs, feeding, options);
  const named = async ({ place, header }: PrintedInput): Promise<NamedHeader> => ({
    file: `the command's output on ${place}`,
    header: complete(await readPiece(header)),
  });
  const { header } = await named(inputs[0]!);
  // An order that a command made holds only within its own output.
  const keepsOrder = kind !== 'alignments' || inputs.length === 1 || (await claimsFedOrder(header, feeding));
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
