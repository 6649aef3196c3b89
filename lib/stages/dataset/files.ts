import { sum } from '../../base/collections.js';
import { MIB } from '../../base/sizes.js';
import type { Part } from '../../formats/format.js';
import { sizeOf } from '../../storage/pieces.js';

const FILE_SIZE = 512 * MIB;
/**
 * A part's notes say in JSON what the footer says in fewer bytes. Even with the fewest columns of
 * any table, so many bytes of them describe fewer row groups than one file may have.
 */
const NOTES_SIZE = 6 * MIB;

/** Deals parts out, in order, to the fewest files of like size. No parts make one empty file. */
export function intoFiles<Item extends Part>(parts: readonly Item[]): Item[][] {
  const weights = parts.map(({ data, notes }) => Math.max(sizeOf(data) / FILE_SIZE, sizeOf(notes) / NOTES_SIZE));
  const total = sum(weights);
  const files = Array.from({ length: Math.max(1, Math.ceil(total)) }, (): Item[] => []);
  let before = 0;
  for (const [i, weight] of weights.entries()) {
    const file = Math.floor(((before + weight / 2) / total) * files.length);
    files[Math.min(file, files.length - 1)]!.push(parts[i]!);
    before += weight;
  }
  return parts.length > 0 ? files.filter((file) => file.length > 0) : files;
}
