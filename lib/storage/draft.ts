import type { Piece } from './pieces.js';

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
 * An object being written: any number of writes and copies, then `prepare`, and then `commit` or `discard`. Nobody sees it
 * before the commit. Stdout, a pipe, a device or a descriptor cannot hold anything back, so it gets each write at once.
 */
export abstract class Draft {
  /** The object that a commit replaces, after any links. Absent where each write goes out at once. */
  readonly target?: string;

  /** Appends bytes. They may be reused once the promise settles; for a work file, as soon as the call returns. */
  abstract write(bytes: Uint8Array): Promise<void>;

  /** Appends a piece of any store, without moving its bytes where this store can. */
  copy(piece: Piece, byReading: (piece: Piece) => Promise<void>): Promise<void> {
    return byReading(piece);
  }

  /** Hands the store every byte, so that only one small step is left that can fail. The draft then holds no memory. */
  async prepare(): Promise<void> {}

  /** Makes the object appear, whole. A draft that is committed alone need not be prepared. */
  async commit(): Promise<void> {}

  /** Does nothing after a commit. */
  async discard(): Promise<void> {}
}
