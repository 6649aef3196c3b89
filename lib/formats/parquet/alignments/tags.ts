import { isNew } from '../../../base/collections.js';
import { Arena } from '../../../kernels/arena.js';
import { kernels } from '../../../kernels/index.js';
import type { Preview } from '../../format.js';
import type { WriteOptions } from '../../options.js';

/** A tag that has a column. Its type is spelled as in SAM, with an array's items: `i`, `Z`, `B:C`. */
export interface TypedTag {
  name: string;
  type: string;
}

/** Among `needs`, it says that only the tags' names and types are looked at, so their values may be wrong. */
export const ONLY_TAG_TYPES = 'only tag types';

export const VALID_NAME = /^[A-Za-z][A-Za-z0-9]$/;
/** Beyond this many, the rarer tags stay in `other_tags`. */
const MOST_SEEN_TAGS = 200;

/** The predefined tags that are not text, from the SAM tags specification. */
const STANDARD_TYPES: Record<string, string> = {
  i: 'AM AS CM CP FI H0 H1 H2 HI IH MN MQ NH NM OP PQ SM TC UQ',
  A: 'TS',
  'B:C': 'ML',
  'B:S': 'FZ',
};

export function standardType(name: string): string {
  return Object.keys(STANDARD_TYPES).find((type) => STANDARD_TYPES[type]!.split(' ').includes(name)) ?? 'Z';
}

/** The tags of the file's first records, in order of appearance, each with the type that it has first. */
async function seenTags({ sample }: Preview): Promise<Map<string, string>> {
  using arena = new Arena();
  const heads = arena.bytes();
  const seen = new Map<string, string>();
  await sample(
    ({ start, count }) => kernels.listBamTags(start, count, heads.handle),
    ['tags', 'other_tags', ONLY_TAG_TYPES],
  );
  const bytes = heads.view();
  const known = new Set<number>();
  for (let at = 0; at < bytes.length; at += 4) {
    if (!isNew(known, bytes.readUInt16LE(at))) continue;
    const head = bytes.toString('latin1', at, at + 4);
    const name = head.slice(0, 2);
    const type = head[2] === 'B' ? `B:${head[3]}` : head[2]!.replace(/[cCsSI]/, 'i');
    if (VALID_NAME.test(name) && type !== 'd') seen.set(name, type);
  }
  return seen;
}

/** The members of `tags` that --columns names. Undefined if it takes the whole struct. */
function tagsAmong(columns?: readonly string[]): string[] | undefined {
  if (!columns || columns.some((name) => /^tags$/i.test(name))) return undefined;
  return columns.flatMap((name) => /^tags\.([A-Za-z][A-Za-z\d])(_\d)?$/i.exec(name)?.[1] ?? []);
}

/** The tags that get a column: those that were asked for, else those at the file's start. */
export async function chooseTags({ tags, columns }: WriteOptions, preview: Preview): Promise<TypedTag[]> {
  const named = tagsAmong(columns);
  if ((tags ?? named)?.length === 0) return [];
  const seen = await seenTags(preview);
  // A column's name has no case, so tags.nm is NM, unless the file has nm.
  const spelled = (name: string): string =>
    seen.has(name) ? name : ([...seen.keys()].find((tag) => tag.toLowerCase() === name.toLowerCase()) ?? name);
  const asked = tags ?? named?.map(spelled);
  const chosen = asked?.map((tag): [string, string] => {
    const name = tag.slice(0, 2);
    return [name, tag.slice(3) || (seen.get(name) ?? standardType(name))];
  });
  return [...new Map(chosen ?? [...seen].slice(0, MOST_SEEN_TAGS))].map(([name, type]) => ({ name, type }));
}

/** Standard tags that queries often name. STAR's `nM`, for one, counts something else than NM. */
const OFTEN_QUERIED = ['AS', 'HI', 'MD', 'NH', 'NM', 'RG'];

/** SQL ignores case, so a tag's column also answers for a standard tag of the same letters that has none. */
export function warningsOfLookalikes(tags: readonly TypedTag[]): string[] {
  const names = tags.map(({ name }) => name);
  return names.flatMap((name) => {
    const standard = name.toUpperCase();
    if (!OFTEN_QUERIED.includes(standard) || names.includes(standard)) return [];
    return `the table has the tag ${name} but not ${standard}, and SQL ignores case, so tags.${standard} gives ${name}. Name both in --tags to tell them apart.`;
  });
}

/** The tags as the kernel's `TypedTag` array. */
export function packTags(tags: readonly TypedTag[]): Buffer {
  return Buffer.from(
    tags.map(({ name, type }) => `${name}${type.replace(':', '')}`.padEnd(8, '\0')).join(''),
    'latin1',
  );
}
