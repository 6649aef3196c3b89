import type { Piece } from '../storage/pieces.js';

/** A place in a file's plain bytes: the offset of a compressed block, and an offset in what it holds. */
export interface Position {
  /** A byte offset, with eighths where blocks are aligned to bits. In a plain file each byte is a block. */
  block: number;
  offset: number;
}

export function comparePositions(a: Position, b: Position): number {
  return a.block - b.block || a.offset - b.offset;
}

export function isBefore(a: Position, b: Position): boolean {
  return comparePositions(a, b) < 0;
}

export function positionText({ block, offset }: Position, bytewise = false): string {
  return bytewise ? String(block) : `${block}:${offset}`;
}

/** A place where inflating can resume, given the history before it. */
export interface Checkpoint extends Position {
  /** Inside a block: where its next symbol starts. */
  symbol?: number;
}

export interface Checkpoints {
  fingerprint: number;
  places: Checkpoint[];
  /** One for each place, back to back. */
  histories: Piece;
}
