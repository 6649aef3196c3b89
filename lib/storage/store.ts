import type { Draft, DraftOptions } from './draft.js';
import type { LivePipe } from './live-pipe.js';

/** One version of one object. A read through it fails if the object has changed. */
export interface Pinned {
  url: string;
  size: number;
  /** An ETag or its like. Work files never change, and have none. */
  version?: string;
  /** Set where the store shows no version but the size. */
  isUnversioned?: boolean;
  /** Set for a pipe that is read as it comes. A `Source` learns its size only on the way. */
  isLive?: boolean;
  /** Milliseconds since the epoch. */
  modified?: number;
  /** On S3, what makes its bytes dearer to read. The standard class has no name here. */
  storageClass?: string;
  isInOtherRegion?: boolean;
}

export interface Store {
  /** The size of the ranges to read, and how many to keep in flight beyond the one in use. */
  pace: { rangeSize: number; inFlight: number };
  /** The smallest piece that `Draft.copy` appends without downloading it. Absent where all copies are alike. */
  smallestCopy?: number;
  /** Of a pipe that can still be read as it comes. */
  live?: LivePipe;
  /** Equal for two names of one object. */
  identity(url: string): string;
  pin(url: string): Promise<Pinned>;
  /** Fills `into` with the bytes from `start` on. */
  read(object: Omit<Pinned, 'size'>, start: number, into: Uint8Array, signal?: AbortSignal): Promise<void>;
  /** A whole small object, or undefined if there is none. */
  get(url: string): Promise<Uint8Array | undefined>;
  /** Writes a small work file at once. With `ifAbsent`, an existing one stays. */
  put(url: string, bytes: Uint8Array, options?: { ifAbsent?: boolean }): Promise<void>;
  /** Fails now if a draft for this place is bound to fail later. */
  checkWritable(url: string): Promise<void>;
  draft(url: string, options?: DraftOptions): Promise<Draft>;
  /** Removes a draft that another process has left, by what its `onCreate` was told. */
  discardDraft(url: string, handle: string): Promise<void>;
  /** The URLs of all objects under a folder. */
  list(folder: string): Promise<string[]>;
  remove(urls: string[]): Promise<void>;
}
