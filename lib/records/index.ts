import { kinds } from '../kinds/index.js';
import type { Kind } from '../kinds/kind.js';
import type { Header, RecordKind } from './types.js';
import type { Views } from './view.js';

const VIEWS: Record<RecordKind, () => Promise<Views>> = {
  reads: async () => (await import('./reads.js')).readViews.reads,
  pairs: async () => (await import('./reads.js')).readViews.pairs,
  sequences: async () => (await import('./reads.js')).readViews.sequences,
  alignments: async () => (await import('./alignments.js')).alignmentViews,
  variants: async () => (await import('./variants.js')).variantViews,
  features: async () => (await import('./features.js')).featureViews,
};

/** Every kind that can be read has views. */
export function loadViews(kind: Kind): Promise<Views> {
  return VIEWS[kind]();
}

export async function describeHeader(kind: Kind, header: Buffer): Promise<Header> {
  const contigs = (await kinds[kind].coordinates?.())?.contigs(header) ?? [];
  return { text: '', samples: [], contigs, ...(await loadViews(kind)).describe(header) };
}
