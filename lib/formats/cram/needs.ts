// What a job's `needs` ask of a CRAM file.
import type { ReadOptions } from '../options.js';
import { ONLY_TAG_TYPES } from '../parquet/alignments/tags.js';

export function needsTags(needs: ReadOptions['needs']): boolean {
  return !needs || needs.some((column) => column.includes('tags'));
}

/** The reference gives the bases, and the values of MD and NM. */
export function needsReference({ needs, md }: ReadOptions): boolean {
  if (!needs || needs.includes('seq')) return true;
  // Of the tags that are needed by name, only MD and NM count.
  const needsRebuiltTags = needsTags(needs.filter((column) => !/^tags\.(?!MD|NM)/.test(column)));
  return md !== false && needsRebuiltTags && !needs.includes(ONLY_TAG_TYPES);
}
