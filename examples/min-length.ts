// Keeps the reads of at least some length:
//   seqshard run --module examples/min-length.ts --param least=100 reads.fq.gz -o long.fq.gz
import type { TransformModule } from 'seqshard';

export default {
  kind: 'reads',
  filter: (read, { params }) => read.seq.length >= Number(params.least ?? 50),
} satisfies TransformModule<'reads', { least?: string }>;
