// Indexes files where they lie. Each split leaves notes on its records, and plan joins those of each file.
import { pMapIterable } from 'p-map';
import { groupedBy } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { valuesOf } from '../../base/options.js';
import type { IndexedFile, Indexer } from '../../formats/format.js';
import { formats } from '../../formats/index.js';
import { readOptions } from '../../formats/options.js';
import { ALL_INDEX_SUFFIXES, INDEX_SUFFIXES } from '../../genome/indexes/bins.js';
import { hasRoomBeside } from '../../stages/input-name.js';
import { openAnyKinds } from '../../stages/read/input.js';
import { read } from '../../stages/read/read.js';
import { scan, scanStep } from '../../stages/read/scan.js';
import { optionsObeyedBy } from '../../stages/read/traits.js';
import type { InputFile } from '../../stages/records.js';
import { type Rounds, type Tally, totalOf } from '../../stages/rounds.js';
import { checkOutputs } from '../../stages/write/check-outputs.js';
import { readPiece } from '../../storage/index.js';
import { whichExist } from '../../storage/listing.js';
import type { Piece } from '../../storage/pieces.js';
import { isPrinted } from '../../storage/urls.js';
import { formatByName } from '../../stages/write/writing.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import type { indexingOptions } from './options.js';

type IndexJob = JobWith<typeof indexingOptions>;

function indexerOf({ format }: InputFile): Promise<Indexer> {
  return formats[format]!.reader!.indexer!();
}

export const indexStep = scanStep('index', async (task) => {
  const sink = await (await indexerOf(task.input)).open(task, task.arena);
  return {
    write: sink.write,
    async close() {
      const notes = task.part('notes');
      await notes.write(sink.notes());
      return notes.cut();
    },
  };
});

async function check(inputs: InputFile[], { output }: IndexJob, rounds: Rounds): Promise<void> {
  for (const input of inputs) {
    const { format, codec, object } = input;
    const refusal = (message: string): SeqshardError => new SeqshardError('usage', message, { file: object.url });
    if (!formats[format]!.reader!.indexer) throw refusal(`it is ${format}, for which seqshard writes no index.`);
    const { codecs } = await indexerOf(input);
    if (!codecs.includes(codec)) {
      const found = codec === 'plain' ? 'not compressed' : `compressed by ${codec}`;
      throw refusal(`it is ${found}, so it can have no index. For BGZF, convert it to a name that ends in .gz.`);
    }
    if (output === undefined && !hasRoomBeside(object.url))
      throw refusal('no index can be written beside it. Give -o.');
    if (output !== undefined && inputs.length > 1) throw refusal('each input has its own index, so leave out -o.');
  }
  if (output !== undefined) return;
  // The suffix is known only at the end, so another stands in for it.
  const standIns = inputs.map(({ object }) => `${object.url}.index`);
  await rounds.once('writable', () => checkOutputs(standIns, []));
}

/** Readers take the first index that they find, and a .csi before the others. */
async function warnOfOthers(url: string, written: string, rounds: Rounds): Promise<void> {
  const others = INDEX_SUFFIXES.map((suffix) => url + suffix).filter((other) => other !== written);
  for (const other of await whichExist(others, `${url}.`))
    rounds.warn(`${other} was left as it is, and readers may take it for ${written}. Remove it if it is out of date.`);
}

/** Joins one input's notes, and keeps the files that they make. */
async function keepIndexes(
  input: InputFile,
  notes: Piece[],
  { output, csi }: IndexJob,
  rounds: Rounds,
): Promise<{ url: string; body: Piece[] }[]> {
  const { kind, format, codec, first, object } = input;
  const { tabix, reader } = formats[format]!;
  const numbered = input.ownHeader && (await reader!.load()).contigsByNumber?.(await readPiece(input.ownHeader));
  const header = await readPiece(input.header);
  const asked = ALL_INDEX_SUFFIXES.find((suffix) => output?.endsWith(suffix));
  if (asked === '.csi') csi = true;
  const file: IndexedFile = { url: object.url, kind, header, codec, first, tabix, numbered, csi };
  const indexer = await indexerOf(input);
  const indexes = await indexer.join(file, pMapIterable(notes, readPiece, { concurrency: 32 }));
  const made = indexes[0]!.suffix;
  if (asked && asked !== made)
    throw new SeqshardError('usage', `the index is a ${made}, but this name says ${asked}.`, { file: output });
  const kept: { url: string; body: Piece[] }[] = [];
  for (const { suffix, bytes } of indexes) {
    // A second file, the .gzi of a .fai, is named after the first.
    const named = kept.length === 0 ? output : output && output.replace(/\.fai$/, '') + suffix;
    if (isPrinted(output) && kept.length > 0) rounds.warn(`the ${suffix} is left out, since stdout takes one file.`);
    else kept.push({ url: named ?? object.url + suffix, body: [await rounds.keep(bytes)] });
    if (!output && INDEX_SUFFIXES.includes(suffix)) await warnOfOthers(object.url, object.url + suffix, rounds);
  }
  return kept;
}

export const index: Operation<IndexJob, { outputs: string[] }> = {
  async plan(job, rounds) {
    if (job.mate ?? job.samples ?? job.samplesFile ?? job.interleaved)
      throw new SeqshardError('usage', 'an index is of a whole file, so neither mates nor samples can be given.');
    if (job.output !== undefined && formatByName(job.output))
      throw new SeqshardError('usage', 'this is the name of a file of records, but -o names the index.', {
        file: job.output,
      });
    if (job.inputTable)
      throw new SeqshardError('usage', 'it is an Iceberg table, which needs no index.', { file: job.inputTable.table });
    const inputs = await openAnyKinds(rounds, job.inputs, valuesOf(readOptions, job));
    await check(inputs, job, rounds);
    rounds.obey(inputs.flatMap(optionsObeyedBy));

    const tallies: Tally[] = [];
    const notesOf = new Map<InputFile, Piece[]>();
    // A scan reads one kind of records, so each kind has its own.
    for (const [kind, opened] of groupedBy(inputs, (input) => input.kind)) {
      const scoped = rounds.scope(kind);
      const others = inputs.filter((input) => input.kind !== kind);
      const needs = kind === 'alignments' ? ['flag', 'rname', 'pos', 'cigar'] : [];
      const records = await read(scoped, { ...job, opened, others, needs, anyHeaders: true, indexing: true });
      const { tally, legs } = await scan(scoped, indexStep, records, null);
      tallies.push(tally);
      for (const [number, own] of groupedBy(legs, ({ split }) => records.splits[split]!.input)) {
        const notes = own.flatMap(({ result }) => result ?? []);
        notesOf.set(opened[number]!, notes);
      }
    }

    const outputs: string[] = [];
    for (const input of inputs) {
      rounds.obey((await indexerOf(input)).obeys ?? []);
      for (const file of await rounds.once('indexes', () =>
        keepIndexes(input, notesOf.get(input) ?? [], job, rounds),
      )) {
        rounds.publish(file);
        outputs.push(file.url);
      }
    }
    return { ...totalOf(tallies), result: { outputs } };
  },
};
