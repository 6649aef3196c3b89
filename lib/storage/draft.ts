import type { Content, Piece } from './store.js';

export interface DraftOptions {
  workFile?: boolean;
  /** On disk: the folders above it are made, as they are for a work file. */
  makesFolders?: boolean;
  /** On S3: the draft is committed only over this version, or with null only where there is no object. */
  replaces?: string | null;
  /** Told what `Store.discardDraft` needs to remove the draft, should this process be killed. */
  onCreate?: (handle: string) => Promise<void>;
}

/**
 * An object being written: any number of `append`s, then `prepare`, and then `commit` or `discard`. Nobody sees it
 * before the commit. Stdout, a pipe, a device or a descriptor cannot hold anything back, so there `append` writes at once.
 */
export abstract class Draft {
  /** The object that a commit replaces, after any links. Absent where `append` writes at once. */
  readonly target?: string;

  async append(contents: Iterable<Content>, signal?: AbortSignal): Promise<void> {
    for (const content of contents) {
      await (content instanceof Uint8Array ? this.write(content) : this.copy(content));
      signal?.throwIfAborted();
    }
  }

  /** Appends bytes. They may be reused once the promise settles; for a work file, as soon as the call returns. */
  abstract write(bytes: Uint8Array): Promise<void>;

  /** Appends a piece of any store, without moving its bytes where this store can. */
  async copy(piece: Piece): Promise<void> {
    // Reading needs the stores, whose drafts extend this class, so it cannot be imported before this is defined.
    await (await import('./read-ahead.js')).copyThrough(piece, this);
  }

  /** Hands the store every byte, so that only one small step is left that can fail. The draft then holds no memory. */
  async prepare(): Promise<void> {}

  /** Makes the object appear, whole. A draft that is committed alone need not be prepared. */
  async commit(): Promise<void> {}

  /** Does nothing after a commit. */
  async discard(): Promise<void> {}
}
