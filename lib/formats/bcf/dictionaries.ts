import { definitionsIn } from '../../kinds/variants/header.js';

export const KEY_SECTIONS = ['FILTER', 'INFO', 'FORMAT'];
const MOST_NAMES = 1 << 24;

/** Records name contigs and keys by number: by a definition's IDX, or else by its turn after `names`. */
function numbered(header: Buffer, sections: readonly string[], names: string[] = []): string[] {
  const known = new Set(names);
  for (const { section, attributes } of definitionsIn(header)) {
    if (!sections.includes(section)) continue;
    const name = attributes.get('ID')!;
    const index = Number(attributes.get('IDX') ?? names.length);
    if (!known.has(name) && !name.includes('\t') && index < MOST_NAMES) names[index] = name;
    known.add(name);
  }
  return names;
}

export const numberedContigs = (header: Buffer): string[] => numbered(header, ['contig']);
/** PASS is the first key, even if it is not declared. */
export const numberedKeys = (header: Buffer): string[] => numbered(header, KEY_SECTIONS, ['PASS']);

/** From VCF 4.4 on, the first allele of a call has a phase of its own. */
export function statesFirstPhase(header: Buffer): boolean {
  return /^##fileformat=VCFv4\.([4-9]|\d\d)/.test(header.toString('latin1', 0, 32));
}
