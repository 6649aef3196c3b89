// What tasks read of the work files that plan kept, and what they leave there for plan.
import { cacheByKey } from '../base/memo.js';
import { readPiece } from '../storage/index.js';
import type { Piece } from '../storage/pieces.js';
import type { Rounds, TaskContext } from './rounds.js';

/** A work file's bytes, read once for all the items of a task. */
export function kept(task: Pick<TaskContext, 'cached'>, piece: Piece): Promise<Buffer> {
  return task.cached(`${piece.url} ${piece.start}`, () => readPiece(piece));
}

export async function readJson<Value>(piece: Piece): Promise<Value> {
  return JSON.parse(String(await readPiece(piece))) as Value;
}

export function keptJson<Value>(task: Pick<TaskContext, 'cached'>, piece: Piece): Promise<Value> {
  return task.cached(`json ${piece.url} ${piece.start}`, () => readJson<Value>(piece));
}

/** Stores what may be too large for a receipt. */
export async function putAside(task: Pick<TaskContext, 'part'>, value: unknown): Promise<Piece> {
  const file = task.part('aside');
  await file.write(Buffer.from(JSON.stringify(value)));
  return file.cut();
}

/** As `putAside`, for maps and typed arrays, which JSON cannot hold. `readValue` reads it back. */
export async function putValueAside(task: Pick<TaskContext, 'part'>, value: unknown): Promise<Piece> {
  const file = task.part('aside');
  await file.write((await import('node:v8')).serialize(value));
  return file.cut();
}

export async function readValue<Value>(piece: Piece): Promise<Value> {
  return (await import('node:v8')).deserialize(await readPiece(piece)) as Value;
}

/** Like `rounds.keep`, for plain data. `readJson` reads it back. */
export function keepJson(rounds: Pick<Rounds, 'keep'>, value: unknown): Promise<Piece> {
  return rounds.keep(Buffer.from(JSON.stringify(value)));
}

/** Like `rounds.keep`, but stores equal bytes only once. The files of a dataset, and most printouts, have one header. */
export function keepingOnce(rounds: Rounds): Rounds['keep'] {
  const cached = cacheByKey();
  return async (bytes) => {
    // It is slow to load, and most jobs have one input.
    const { createHash } = await import('node:crypto');
    return cached(createHash('sha256').update(bytes).digest('base64'), () => rounds.keep(bytes));
  };
}
