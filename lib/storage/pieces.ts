/** A half-open byte range of a work file. */
export interface Piece {
  url: string;
  start: number;
  end: number;
}

/** What an object is joined from. */
export type Content = Uint8Array | Piece;

export function sizeOf(content: Content): number {
  return content instanceof Uint8Array ? content.length : content.end - content.start;
}

export function totalSize(contents: readonly Content[]): number {
  return contents.reduce((sum, content) => sum + sizeOf(content), 0);
}

/** Fuses neighbouring ranges of one file, and drops empty ones. */
export function fuse(pieces: readonly Piece[]): Piece[] {
  const fused: Piece[] = [];
  for (const piece of pieces) {
    const last = fused.at(-1);
    if (last?.url === piece.url && last.end === piece.start) last.end = piece.end;
    else if (piece.end > piece.start) fused.push({ ...piece });
  }
  return fused;
}

/** What is left of contents after their first `count` bytes. */
export function withoutFirstBytes(contents: readonly Content[], count: number): Content[] {
  return contents.flatMap((content) => {
    const dropped = Math.min(count, sizeOf(content));
    count -= dropped;
    if (dropped === sizeOf(content)) return [];
    return [content instanceof Uint8Array ? content.subarray(dropped) : { ...content, start: content.start + dropped }];
  });
}
