import type { Kind } from '../../kinds/kind.js';
import type { TableSource } from './layout.js';
import type { ReadKind } from './reads/table.js';

const sourceOfReads = (kind: ReadKind) => async (): Promise<TableSource> =>
  (await import('./reads/table-source.js')).readsSource(kind);

/** Each kind's way back from its table. */
export const tableSources: Record<Kind, () => Promise<TableSource>> = {
  alignments: async () => (await import('./alignments/table-source.js')).alignmentsSource,
  variants: async () => (await import('./variants/table-source.js')).variantsSource,
  features: async () => (await import('./features/table-source.js')).featuresSource,
  reads: sourceOfReads('reads'),
  pairs: sourceOfReads('pairs'),
  sequences: sourceOfReads('sequences'),
};
