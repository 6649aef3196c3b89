import type { Kind } from '../kinds/kind.js';
import type { Quality } from './quality.js';

/** The kinds that `qc` has a report for. */
export const qualities: Partial<Record<Kind, () => Promise<Quality>>> = {
  alignments: async () => (await import('./alignments/quality.js')).alignmentQuality,
  variants: async () => (await import('./variants/quality.js')).variantQuality,
  reads: async () => (await import('./reads/quality.js')).readQuality(1),
  pairs: async () => (await import('./reads/quality.js')).readQuality(2),
};
