import type { ModuleContext, Read } from 'seqshard';

export const kind = 'reads';

export const filter = (read: Read): boolean => read.seq.length >= 30;

export function transform(read: Read, context: ModuleContext<'reads'>): Read {
  return read.with({ description: context.kind, seq: read.seq.slice(10), qual: read.qual?.slice(10) });
}
