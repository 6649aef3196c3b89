import type { MapModule } from 'seqshard';

export default {
  kind: 'alignments',
  async map(split) {
    const edits = new Map<string, number>(split.header.contigs.map(({ name }) => [name, 0]));
    for await (const batch of split.batches()) {
      for (const { rname, tags } of batch) if (rname) edits.set(rname, edits.get(rname)! + Number(tags.NM));
    }
    return edits;
  },
  merge(parts) {
    const edits = new Map<string, number>();
    for (const part of parts) for (const [name, count] of part) edits.set(name, count + (edits.get(name) ?? 0));
    return edits;
  },
} satisfies MapModule<'alignments', Map<string, number>>;
