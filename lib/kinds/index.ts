import { SeqshardError } from '../base/errors.js';
import type { Coordinates } from '../genome/regions/spans.js';
import type { HeaderRules, Kind, KindEntry, Names, Rows } from './kind.js';

const readNames = async (): Promise<Names> => (await import('./reads/names.js')).readNames;

function readStatistics(mates: number[]): KindEntry['statistics'] {
  return async () => (await import('./reads/statistics.js')).readStatistics(mates);
}

export const kinds: Record<Kind, KindEntry> = {
  alignments: {
    workFormat: 'bam',
    holdsReads: true,
    headers: async () => (await import('./alignments/headers.js')).alignmentHeaders,
    statistics: async () => (await import('./alignments/flagstat.js')).flagstat,
    coordinates: async () => (await import('./alignments/coordinates.js')).alignmentCoordinates,
    names: async () => (await import('./alignments/names.js')).alignmentNames,
    orders: {
      position: async () => (await import('./alignments/orders.js')).byPosition,
      name: async () => (await import('./alignments/orders.js')).byName,
    },
  },
  variants: {
    holdsReads: false,
    headers: async () => (await import('./variants/headers.js')).variantHeaders,
    statistics: async () => (await import('./variants/statistics.js')).variantStatistics,
    coordinates: async () => (await import('./variants/coordinates.js')).variantCoordinates,
    orders: { position: async () => (await import('./variants/orders.js')).byPosition },
  },
  reads: { holdsReads: true, statistics: readStatistics([0]), names: readNames },
  pairs: { holdsReads: true, statistics: readStatistics([0, 1]) },
  sequences: { holdsReads: true, hasLongRecords: true, statistics: readStatistics([0]), names: readNames },
  features: {
    holdsReads: false,
    headers: async () => (await import('./features/headers.js')).featureHeaders,
    coordinates: async () => (await import('./features/coordinates.js')).featureCoordinates,
    orders: { position: async () => (await import('./features/orders.js')).byPosition },
  },
};

export async function headersOf(kind: Kind): Promise<HeaderRules> {
  return (await kinds[kind].headers?.()) ?? {};
}

export function coordinatesOf(kind: Rows): Promise<Coordinates> {
  const load = (kinds as Partial<Record<Rows, KindEntry>>)[kind]?.coordinates;
  if (load) return load();
  throw new SeqshardError('usage', `${kind} have no positions on contigs, so regions and indexes do not apply.`);
}
