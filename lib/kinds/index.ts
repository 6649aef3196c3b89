import { SeqshardError } from '../base/errors.js';
import type { Coordinates } from '../genome/regions/spans.js';
import type { HeaderRules, Kind, KindEntry, Names, OpenFingerprint, Rows } from './kind.js';

const readNames = async (): Promise<Names> => (await import('./reads/names.js')).readNames;

const fingerprintOf = (name: 'alignments' | 'variants' | 'reads' | 'features') => async (): Promise<OpenFingerprint> =>
  (await import('./fingerprints.js')).fingerprints[name];

function readStatistics(mates: number[]): KindEntry['statistics'] {
  return async () => (await import('./reads/statistics.js')).readStatistics(mates);
}

function readLanguage(mates: 1 | 2): KindEntry['language'] {
  return async () => (await import('./reads/where.js')).readLanguage(mates);
}

export const kinds: Record<Kind, KindEntry> = {
  alignments: {
    workFormat: 'bam',
    fingerprint: fingerprintOf('alignments'),
    holdsReads: true,
    headers: async () => (await import('./alignments/headers.js')).alignmentHeaders,
    statistics: async () => (await import('./alignments/flagstat.js')).flagstat,
    coordinates: async () => (await import('./alignments/coordinates.js')).alignmentCoordinates,
    language: async () => (await import('./alignments/where.js')).alignmentLanguage,
    names: async () => (await import('./alignments/names.js')).alignmentNames,
    orders: {
      position: async () => (await import('./alignments/orders.js')).byPosition,
      name: async () => (await import('./alignments/orders.js')).byName,
    },
  },
  variants: {
    fingerprint: fingerprintOf('variants'),
    holdsReads: false,
    headers: async () => (await import('./variants/headers.js')).variantHeaders,
    statistics: async () => (await import('./variants/statistics.js')).variantStatistics,
    coordinates: async () => (await import('./variants/coordinates.js')).variantCoordinates,
    language: async () => (await import('./variants/where/language.js')).variantLanguage,
    orders: { position: async () => (await import('./variants/orders.js')).byPosition },
  },
  reads: {
    fingerprint: fingerprintOf('reads'),
    holdsReads: true,
    language: readLanguage(1),
    statistics: readStatistics([0]),
    names: readNames,
  },
  pairs: {
    fingerprint: fingerprintOf('reads'),
    holdsReads: true,
    language: readLanguage(2),
    statistics: readStatistics([0, 1]),
  },
  sequences: {
    fingerprint: fingerprintOf('reads'),
    holdsReads: true,
    hasLongRecords: true,
    language: readLanguage(1),
    statistics: readStatistics([0]),
    names: readNames,
  },
  features: {
    fingerprint: fingerprintOf('features'),
    holdsReads: false,
    headers: async () => (await import('./features/headers.js')).featureHeaders,
    coordinates: async () => (await import('./features/coordinates.js')).featureCoordinates,
    language: async () => (await import('./features/where.js')).featureLanguage,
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
