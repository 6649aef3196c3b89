// GC content by window, as BED:  seqshard run --module gc-content.ts genome.fa
import type { RecordSource } from 'seqshard';

const WINDOW = 10_000;

type Window = { name: string; start: number; end: number; gc: number };

export const kind = 'sequences';

export async function map(split: RecordSource<'sequences'>): Promise<Window[]> {
  const windows: Window[] = [];
  for await (const { name, pos, seq } of split.records()) {
    for (let at = 0; at < seq.length;) {
      const start = pos - 1 + at;
      const bases = seq.slice(at, (at += WINDOW - (start % WINDOW)));
      windows.push({ name, start, end: start + bases.length, gc: bases.replace(/[^GC]+/gi, '').length });
    }
  }
  return windows;
}

export function merge(parts: Window[][]): string {
  const windows: Window[] = [];
  for (const part of parts.flat()) {
    // A window that spans two chunks comes in pieces.
    const before = part.start % WINDOW > 0 ? windows.pop() : undefined;
    windows.push(before ? { ...before, end: part.end, gc: before.gc + part.gc } : part);
  }
  return windows.map(({ name, start, end, gc }) => `${name}\t${start}\t${end}\t${gc / (end - start)}\n`).join('');
}
