// The JavaScript side of assembly/digest/.
import { memoize } from '../base/memo.js';
import type { Arena } from '../kernels/arena.js';
import type { Batch } from '../kernels/batch.js';
import { kernels } from '../kernels/index.js';
import { nameTable } from '../kernels/name-table.js';
import { contigNames } from './alignments/header.js';
import type { Fingerprint, OpenFingerprint } from './kind.js';
import type { Tallier } from './tallier.js';
import { type Key, parseHeader } from './variants/header.js';

const hexOf = (hash: bigint): string => BigInt.asUintN(64, hash).toString(16).padStart(16, '0');

/** The digest of all the records of some fingerprints. */
export function digestOf(parts: readonly Pick<Fingerprint, 'digest'>[]): string {
  return hexOf(parts.reduce((sum, { digest }) => sum + BigInt(`0x${digest}`), 0n));
}

/** `names` are in the order of the kernel's fields. */
function fingerprinter(
  names: string[],
  arena: Arena,
  add: (batch: Batch, hashes: number) => void,
): Tallier<Fingerprint> {
  const hashes = arena.bytes().appendZeros(8 * (1 + names.length));
  const hashAt = (place: number): string => hexOf(hashes.view().readBigUInt64LE(8 * place));
  return {
    write: (batch) => add(batch, hashes.start),
    close: () => ({ digest: hashAt(0), fields: Object.fromEntries(names.map((name, i) => [name, hashAt(1 + i)])) }),
  };
}

/** A table of the keys that hold numbers, where 1 stands for a Float. */
function numberKeys(keys: readonly Key[]): Buffer {
  const numbers = keys.filter(({ type }) => type === 'Integer' || type === 'Float');
  return nameTable(numbers.map(({ id, type }) => [Buffer.from(id, 'latin1'), Number(type === 'Float')]));
}

const keyTables = memoize((header: Buffer) => [parseHeader(header).info, parseHeader(header).format].map(numberKeys));

export const fingerprints = {
  alignments(header, arena) {
    const contigs = arena.bytes().append(contigNames(header));
    const names = [
      'names',
      'flags',
      'places',
      'CIGARs',
      'mates',
      'bases',
      'qualities',
      'tags',
      'MD and NM tags',
      'last digits of floats',
    ];
    return fingerprinter(names, arena, ({ start, end }, hashes) =>
      kernels.digestAlignments(start, end, contigs.start, hashes),
    );
  },
  variants(header, arena) {
    const [info, format] = keyTables(header).map((table) => arena.bytes().append(table).start);
    const names = ['places', 'IDs', 'alleles', 'QUAL', 'FILTER', 'INFO', 'genotypes'];
    return fingerprinter(names, arena, ({ start, end }, hashes) =>
      kernels.digestVariants(start, end, info!, format!, hashes),
    );
  },
  reads: (_header, arena) =>
    fingerprinter(['titles', 'bases', 'qualities'], arena, ({ start, end }, hashes) =>
      kernels.digestReads(start, end, hashes),
    ),
  features: (_header, arena) =>
    fingerprinter(['cells'], arena, ({ start, end }, hashes) => kernels.digestFeatures(start, end, hashes)),
} satisfies Record<string, OpenFingerprint>;
