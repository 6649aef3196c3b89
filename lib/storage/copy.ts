import type { Draft, DraftOptions } from './draft.js';
import { storeFor } from './index.js';
import type { Content, Piece } from './pieces.js';
import { Source } from './read-ahead.js';
import type { Pinned } from './store.js';

/** Appends bytes and pieces to a draft. A piece is read only where the draft's store cannot copy it. */
export async function append(draft: Draft, contents: Iterable<Content>, signal?: AbortSignal): Promise<void> {
  async function copyByReading({ url, start, end }: Piece): Promise<void> {
    const source = await Source.open({ url, size: end });
    for await (const chunk of source.chunks(start, end)) await draft.write(chunk);
  }
  for (const content of contents) {
    await (content instanceof Uint8Array ? draft.write(content) : draft.copy(content, copyByReading));
    signal?.throwIfAborted();
  }
}

export async function writeWhole(
  url: string,
  options: DraftOptions,
  fill: (draft: Draft) => Promise<void>,
): Promise<void> {
  const draft = await (await storeFor(url)).draft(url, options);
  try {
    await fill(draft);
    await draft.commit();
  } catch (error) {
    await draft.discard();
    throw error;
  }
}

/** Writes one object from bytes and pieces. It appears whole or not at all. */
export function join(
  url: string,
  contents: Iterable<Content>,
  { signal, ...options }: DraftOptions & { signal?: AbortSignal } = {},
): Promise<void> {
  return writeWhole(url, options, (draft) => append(draft, contents, signal));
}

/** Copies a pinned object by reading it, whatever the two stores. */
export async function copyObject(object: Pinned, url: string): Promise<void> {
  const source = await Source.open(object);
  await writeWhole(url, {}, async (draft) => {
    for await (const chunk of source.chunks(0, object.size)) await draft.write(chunk);
  });
}
