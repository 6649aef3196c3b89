import type { Bytes } from '../kernels/arena.js';
import type { Source } from '../storage/read-ahead.js';
import type { Checksum, Sums } from './checksums.js';
import type { Checkpoints, Position } from './position.js';
import type { RawReader } from './raw-reader.js';

/** Decodes a file block by block, from where its raw reader stands. */
export interface Decoder {
  /** Where the next block starts. */
  readonly block: number;
  /** Where a long block is decoded in pieces: how many of its plain bytes are done. */
  readonly offset?: number;
  /** Where decoding cannot start at just any block: moves into this position's block, at or before it. */
  seek?(position: Position): Promise<void>;
  /** Moves to the first likely block that starts before `end`. The seam check proves the guess. */
  guess(end: number): Promise<boolean>;
  /** Appends the plain bytes of the next block or piece, which may be none. False at the file's end. */
  decode(out: Bytes): Promise<boolean>;
}

/** What a decoder exchanges with the scan that it is part of. */
export interface Decoding {
  checkpoints?: Checkpoints;
  sums?: Sums;
  warn?: (message: string, count?: number) => void;
}

export interface CodecOptions extends Decoding {
  bgzfBlocksToCheck: number;
}

export interface Codec {
  /** Set where the bytes are stored as they are. */
  bytewise?: boolean;
  /** Set where a decoder can start only at the file's start or at a checkpoint. */
  needsCheckpoints?: boolean;
  /** Set where no place but the file's start is known to start a split. */
  isOneSplit?: boolean;
  /** The conditional options that apply to a file in this codec. */
  obeys?: readonly string[];
  /** Set where checksums span blocks. */
  checksum?: Checksum;
  /** `block` is where decoding, or the guess, starts. */
  open(raw: RawReader, block: number, options: CodecOptions): Decoder;
  /** What the file's last bytes give cause to warn of. */
  inspectEnd?(source: Source): Promise<string | undefined>;
}
