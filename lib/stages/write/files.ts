// Writing records as the parts of one file, or of two files of mates.
import pMap, { pMapIterable } from 'p-map';
import { sum } from '../../base/collections.js';
import { KIB } from '../../base/sizes.js';
import type { Part, Preview } from '../../formats/format.js';
import { kernels } from '../../kernels/index.js';
import type { Rows } from '../../kinds/kind.js';
import { READ_SIZE } from '../../kinds/reads/read.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import { schemeOf } from '../../storage/urls.js';
import type { Destination, Output, Writing } from '../outputs.js';
import { sample } from '../read/open-split.js';
import { type Scan, scan, scanStep } from '../read/scan.js';
import { sizeOfAll } from '../read/splits.js';
import type { Consumer, Reading, Records, ScanContext } from '../records.js';
import type { Outflow, Rounds } from '../rounds.js';
import { areFinal, finishParts } from './finish.js';
import {
  headOf,
  loadWriter,
  NO_PREVIEW,
  openPart,
  outputOf,
  prepareWriting,
  targetOf,
  writerEntry,
} from './writing.js';

const partName = (file: number): string => `output-${file}`;

function openMates({ kind, arena }: ScanContext, parts: Consumer<Part>[]): Consumer<Part[]>['write'] {
  const reads = arena.bytes();
  return async ({ start, end, count }) => {
    for (const [mate, part] of parts.entries()) {
      // A pair of alignments counts as two records, and a pair of reads as one.
      if (kind === 'pairs') kernels.takeEveryOtherRead(start + mate * READ_SIZE, end, reads.clear().handle);
      else kernels.takeMates(start, end, mate, reads.clear().handle);
      await part.write({ start: reads.start, end: reads.end, count: kind === 'pairs' ? count : count / 2 });
    }
  };
}

/** Its result has a part for each writing. */
export async function openParts(task: ScanContext, writings: Writing[]): Promise<Consumer<Part[]>> {
  const parts = await pMap(writings, (writing, file) => openPart(task, writing, partName(file)), { concurrency: 1 });
  return {
    write: parts.length > 1 ? openMates(task, parts) : parts[0]!.write,
    close: () => pMap(parts, (part) => part.close(), { concurrency: 1 }),
  };
}

export const writeStep = scanStep('write', openParts);

export function previewOf(records: Records<Rows>): Preview {
  const { splits, inputs, works } = records;
  const isRecut = records.tally !== undefined;
  const inputSize =
    isRecut || inputs[0]?.object.isLive ? sizeOfAll(inputs) : sum(splits, ({ start, end }) => end - start);
  // Most splits that are smaller than a compressed block are empty.
  const parts = isRecut ? splits.length : Math.min(splits.length, Math.ceil(inputSize / (16 * KIB)));
  const hasOwnHeader =
    !isRecut && inputs.every(({ header }) => JSON.stringify(header) === JSON.stringify(inputs[0]!.header));
  return {
    inputSize,
    parts,
    isAsWritten: hasOwnHeader && works.length === 0,
    sample: inputs.length > 0 ? sample.bind(undefined, records) : NO_PREVIEW.sample,
  };
}

function outflowOf(writings: Writing[], { inputs }: Reading): Outflow<Part[]> {
  return {
    outputs: writings.map((writing, file) => ({ url: writing.url, part: partName(file), head: () => headOf(writing) })),
    piecesOf: (parts) => parts.map(({ data }) => data),
    mayBeRetried: inputs.some(({ object }) => schemeOf(object.url) !== undefined),
  };
}

/** The records, read only as far as the writer looks at them. Listed work and --verify look at all of them. */
function sparing<Holding extends Rows>(records: Records<Holding>, [writing, mate]: Writing[]): Records<Holding> {
  if (mate || records.works.length > 0 || writing!.options.verify) return records;
  const spared = writerEntry(writing!.format, writing!.kind).spares?.(writing!.options);
  return { ...records, options: { ...records.options, ...spared } };
}

export async function prepareWritings(
  rounds: Rounds,
  records: Records<Rows>,
  { files, options }: Destination,
): Promise<Writing[]> {
  const { kind, header } = records;
  const writings: Writing[] = [];
  for (const file of files) {
    const writing = { ...file, kind: files.length > 1 && kind === 'pairs' ? 'reads' : kind, header, options } as const;
    writings.push(await prepareWriting(rounds, writing, previewOf(records)));
  }
  return writings;
}

/** Where the records have named what the header lacks, and the format needs that declared. */
async function amendedHeader(rounds: Rounds, writing: Writing, parts: Part[]): Promise<Piece | undefined> {
  const { amend } = await loadWriter(writing);
  if (!amend) return undefined;
  const amended = await rounds.once('amended', async () => {
    const notes = pMapIterable(parts, (part) => readPiece(part.notes), { concurrency: 32 });
    const header = await amend(await targetOf(writing), notes, rounds.warn.bind(rounds));
    return { header: header && (await rounds.keep(header)) };
  });
  return amended.header;
}

/** Writes the parts, and leaves it to the caller to publish them. Unless they are `tentative`, they may be sent at once. */
export async function writeFiles<Holding extends Rows>(
  rounds: Rounds,
  records: Records<Holding>,
  destination: Destination,
  { tentative = false } = {},
): Promise<Scan<Part[], Holding> & { outputs: Output[] }> {
  const writings = await prepareWritings(rounds, records, destination);
  const isSentEarly = !tentative && (await Promise.all(writings.map(areFinal))).every(Boolean);
  const outflow = isSentEarly ? outflowOf(writings, records) : undefined;
  const scanned = await scan(rounds, writeStep, sparing(records, writings), writings, outflow);
  const partsOf = (file: number): Part[] => scanned.results.map((parts) => parts[file]!);
  const header = await amendedHeader(rounds, writings[0]!, partsOf(0));
  if (header) return writeFiles(rounds, { ...scanned.proved, header }, destination, { tentative });
  const parted = writings.map((writing, file) => outputOf(writing, partsOf(file)));
  const { outputs, ...figures } = await finishParts(rounds, parted, records.kind === 'pairs' ? writings.length : 1);
  return { ...scanned, tally: { ...scanned.tally, ...figures }, outputs };
}
