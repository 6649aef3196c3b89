// Pairs from the reads of one split and their mates, matched by record number.
import { SeqshardError } from '../../../base/errors.js';
import { grouped } from '../../../base/numbers.js';
import type { Cursor, SplitReader } from '../../../formats/format.js';
import type { Arena } from '../../../kernels/arena.js';
import type { Batch } from '../../../kernels/batch.js';
import { kernels } from '../../../kernels/index.js';
import { READ_SIZE, titleOf } from '../../../kinds/reads/read.js';
import { type NumberedReads, ReadQueue } from './queue.js';

export interface PairSource {
  url: string;
  size: number;
  /** Absent where the mates are interleaved. */
  mateUrl?: string;
  /** From `pairCursor`. */
  from: Cursor;
  open(from: Cursor, arena: Arena): Promise<SplitReader | undefined>;
  /** What holds the mates. Where they are interleaved, only that of the split's last read can lie outside it. */
  mates: NumberedReads[];
  checkNames: boolean;
}

/** A cursor of the reads, before which lie `number` of them. The next pair starts with the read of number `next`. */
export function pairCursor(cursor: Cursor, number: number, next: number): Cursor {
  return { ...cursor, state: JSON.stringify([number, next, cursor.state]) };
}

function nameOf(read: number): string {
  return `"${titleOf(read, 'utf8').replace(/[ \t].*/s, '')}"`;
}

export function pairReader(source: PairSource, arena: Arena): SplitReader {
  const { url, mateUrl, from } = source;
  const [first, start, state] = JSON.parse(from.state!) as [number, number, string | null];
  const own: NumberedReads = { first, open: (arena) => source.open({ ...from, state: state ?? undefined }, arena) };
  const reads = new ReadQueue([own], arena);
  const mates = new ReadQueue(source.mates, arena);
  const [pairs, held, heldText] = [arena.bytes(), arena.bytes(), arena.bytes()];
  const readsPerPair = mateUrl ? 1 : 2;
  let next = start;
  let hasBegun = false;
  let last: Batch | undefined;
  /** Of the first read of a pair that spans two batches. */
  let heldPosition: string | undefined;

  function refusal(file: string, cause: string, ahead = 0): SeqshardError {
    return new SeqshardError('bad-input', `pair ${grouped(next / readsPerPair + ahead + 1)} ${cause}.`, { file });
  }

  function missingMate(read: number, present: string, absent = 'the file'): SeqshardError {
    return refusal(present, `has only the read ${nameOf(read)}, since ${absent} ends before its mate`);
  }

  function zip(read: number, mate: number, count: number): Batch {
    kernels.zipReads(read, mate, count, pairs.clear().handle);
    return { start: pairs.start, end: pairs.end, count };
  }

  async function fromTwoFiles(): Promise<Batch | undefined> {
    if (!(await reads.seek(next))) return undefined;
    if (!(await mates.seek(next))) throw missingMate(reads.at, url, mateUrl);
    return zip(reads.at, mates.at, Math.min(reads.length, mates.length));
  }

  async function fromOneFile(): Promise<Batch | undefined> {
    if (!(await reads.seek(next))) return undefined;
    const count = reads.length >> 1;
    if (count > 0) return { start: reads.at, end: reads.at + 2 * count * READ_SIZE, count };
    heldPosition = reads.positionOf(reads.at);
    kernels.copyReads(reads.at, reads.at + READ_SIZE, 0, held.clear().handle, heldText.clear().handle);
    for (const queue of [reads, mates]) if (await queue.seek(next + 1)) return zip(held.start, queue.at, 1);
    throw missingMate(held.start, url);
  }

  function checkNames({ start, end }: Batch): void {
    const pair = kernels.findMismatchedPair(start, end);
    if (pair === end) return;
    const names = `${nameOf(pair)} and ${nameOf(pair + READ_SIZE)}${mateUrl ? ` (in ${mateUrl})` : ''}`;
    const remedy = 'A read is missing or out of order; only if the names of true mates differ, give --no-check-names';
    throw refusal(url, `has the names ${names}. ${remedy}`, (pair - start) / READ_SIZE / 2);
  }

  /** Where the pair starts that holds this read. */
  function positionOf(read: number): string | undefined {
    if (!last || read < last.start || read >= last.end) return undefined;
    const pair = Math.floor((read - last.start) / (2 * READ_SIZE));
    return heldPosition ?? reads.positionOf(reads.at + pair * readsPerPair * READ_SIZE);
  }

  return {
    async next() {
      hasBegun = true;
      heldPosition = undefined;
      const batch = (last = await (mateUrl ? fromTwoFiles() : fromOneFile()));
      if (batch && source.checkNames) checkNames(batch);
      next += readsPerPair * (batch?.count ?? 0);
      return batch;
    },
    async cursor() {
      if (!hasBegun) return from;
      const { cursor, number } = await reads.markBefore(next);
      // Checked here, since a task that stops at its deadline after the last read never asks for another.
      if (cursor.block >= source.size && mateUrl && (await mates.seek(next))) throw missingMate(mates.at, mateUrl, url);
      return pairCursor(cursor, number, next);
    },
    refuse: (read, cause) =>
      new SeqshardError('bad-input', `the read ${nameOf(read)} ${cause}.`, { file: url, position: positionOf(read) }),
  };
}
