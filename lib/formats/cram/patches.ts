// Fetches the bases of the reference under a slice's reads. For a decoded slice, it checks their MD5.
// A patch is some letters of a read that depend on the reference.
import { createHash } from 'node:crypto';
import pMap from 'p-map';
import * as layouts from '#layouts';
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { KIB, MIB } from '../../base/sizes.js';
import { type Bytes, Arena } from '../../kernels/arena.js';
import { kernels, memory } from '../../kernels/index.js';
import type { Pinned } from '../../storage/store.js';
import { schemeOf } from '../../storage/urls.js';
import type { Reference, TakeBases } from '../fasta/reference.js';
import type { OpenFile } from '../format.js';
import type { CramHeader } from './header.js';
import { place, type Slice } from './layout.js';
import { contentOf } from './block-content.js';

const { size: PATCH_SIZE, at: FIELD } = layouts.Patch;
const PATCH_WORDS = PATCH_SIZE / 4;
const [CONTIG, START, LENGTH] = [FIELD.contig / 4, FIELD.start / 4, FIELD.length / 4];
/** Reading through a gap of this many bases costs less than another request. */
const LONGEST_GAP = 32 * KIB;
const CONCURRENT_READS = 16;
/** A slice that jumps back this often, and needs as many reads of the reference, is not sorted. */
const MOST_JUMPS = 64;
/** An unsorted CRAM of this size holds about a million templates, whose requests cost $0.40. */
const LARGEST_UNCOPIED = 64 * MIB;

/** Neighbouring patches, by their indexes, and the 0-based, half-open range that they cover. */
interface PatchGroup {
  contig: number;
  start: number;
  end: number;
  first: number;
  count: number;
}

function wordsOf(patches: Bytes): Int32Array {
  return new Int32Array(kernels.memory.buffer, patches.start, patches.length / 4);
}

function liesWithin(patches: Bytes, start: number, end: number): boolean {
  const words = wordsOf(patches);
  for (let at = 0; at < words.length; at += PATCH_WORDS) {
    if (words[at + START]! < start || words[at + START]! + words[at + LENGTH]! > end) return false;
  }
  return true;
}

function jumpsBack(patches: Bytes): number {
  const words = wordsOf(patches);
  let jumps = 0;
  for (let at = PATCH_WORDS; at < words.length; at += PATCH_WORDS) {
    const before = at - PATCH_WORDS;
    const step =
      words[at + CONTIG]! - words[before + CONTIG]! || words[at + START]! + LONGEST_GAP - words[before + START]!;
    if (step < 0) jumps++;
  }
  return jumps;
}

/** Reads that are not sorted would each cost a request to a remote reference, so that is copied to this machine. */
async function copyForUnsorted(reference: Reference, { url, size }: Pinned): Promise<Disposable | undefined> {
  const copy = await reference.readLocally();
  if (copy || size <= LARGEST_UNCOPIED) return copy;
  const need = `a copy of ${reference.url}, and the temporary folder has no room for its ${grouped(Math.ceil(reference.size / MIB))} MiB`;
  const remedy = "On a stack, raise the construct's `disk`. On threads, give a local --reference";
  throw new SeqshardError('storage', `its reads are not sorted, so each task needs ${need}. ${remedy}.`, { file: url });
}

/** Sorts the patches by their place. */
function sortIntoGroups(patches: Bytes): PatchGroup[] {
  const sorted = wordsOf(patches);
  const words = sorted.slice();
  const order = Array.from({ length: words.length / PATCH_WORDS }, (_, i) => i * PATCH_WORDS);
  order.sort((a, b) => words[a + CONTIG]! - words[b + CONTIG]! || words[a + START]! - words[b + START]!);
  const groups: PatchGroup[] = [];
  order.forEach((at, first) => {
    for (let word = 0; word < PATCH_WORDS; word++) sorted[first * PATCH_WORDS + word] = words[at + word]!;
    const [contig, start, length] = [words[at + CONTIG]!, words[at + START]!, words[at + LENGTH]!];
    let group = groups.at(-1);
    if (group?.contig !== contig || start > group.end + LONGEST_GAP)
      groups.push((group = { contig, start, end: start, first, count: 0 }));
    group.end = Math.max(group.end, start + length);
    group.count++;
  });
  return groups;
}

function referenceFor(contig: number, { contigs, reference }: CramHeader, file: string): Reference {
  const { name } = contigs[contig]!;
  if (reference?.has(name)) return reference;
  const remedy = reference
    ? `which ${reference.url} does not hold. Give another`
    : 'which it does not hold. Give its FASTA';
  throw new SeqshardError('bad-input', `its reads need the bases of ${name}, ${remedy} as --reference.`, { file });
}

function mismatch(place: string, reference: Reference, file: string): SeqshardError {
  const remedy = 'Give --reference the FASTA that it was written with, whose .fai must be up to date';
  return new SeqshardError('bad-input', `the MD5 of ${place} is not that in ${reference.url}. ${remedy}.`, { file });
}

/** Applies some patches to the kernel's `Slice` at `address`. */
function patcherOf(address: number, patches: Bytes, first = 0, count = patches.length / PATCH_SIZE): TakeBases {
  return (bases, start, length) => {
    const at = patches.start + first * PATCH_SIZE;
    kernels.patchCramReads(address, at, at + count * PATCH_SIZE, bases, start, length);
  };
}

/** Applies the patches that lie in one stretch of a contig, and returns its MD5. */
export async function fillStretch(
  address: number,
  patches: Bytes,
  reference: Reference,
  name: string,
  start: number,
  end: number,
): Promise<string> {
  const [hash, patchAll] = [createHash('md5'), patcherOf(address, patches)];
  await reference.read(name, start, end, (bases, from, length) => {
    hash.update(memory().subarray(bases, bases + length));
    patchAll(bases, from, length);
  });
  return hash.digest('hex');
}

/** Applies patches that may lie anywhere. `reads` is the file of the reads, and `check` is given each contig first. */
export async function fillPatches(
  address: number,
  patches: Bytes,
  { reference, contigs }: Pick<CramHeader, 'reference' | 'contigs'>,
  reads: Pinned,
  check?: (contig: number) => Promise<void>,
): Promise<void> {
  const jumps = reference && schemeOf(reference.url) ? jumpsBack(patches) : 0;
  const groups = sortIntoGroups(patches);
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- the reference reads from it until it is disposed
  using copy = Math.min(jumps, groups.length) > MOST_JUMPS ? await copyForUnsorted(reference!, reads) : undefined;
  for (const contig of new Set(groups.map((group) => group.contig))) await check?.(contig);
  // All reads must be over before an error frees what they write to.
  const patchGroup = ({ contig, start, end, first, count }: PatchGroup): Promise<void> =>
    reference!.read(contigs[contig]!.name, start, end, patcherOf(address, patches, first, count));
  await pMap(groups, patchGroup, { concurrency: CONCURRENT_READS, stopOnError: false }).catch(
    ({ errors }: AggregateError) => {
      throw errors[0];
    },
  );
}

/** `slice` is decoded at `address`. */
export async function patchReads(
  address: number,
  patches: Bytes,
  slice: Slice,
  header: CramHeader,
  file: OpenFile,
): Promise<void> {
  if (patches.length === 0) return;
  const { url } = file.source.object;
  const patchAll = patcherOf(address, patches);
  const [start, end] = [Math.max(0, slice.start - 1), slice.start - 1 + slice.span];

  if (slice.embeddedReference) {
    using arena = new Arena();
    const bases = await contentOf(slice.embeddedReference);
    return patchAll(place(arena, bases), start, bases.length);
  }

  if (slice.md5) {
    const reference = referenceFor(slice.contig, header, url);
    const { name } = header.contigs[slice.contig]!;
    if ((await fillStretch(address, patches, reference, name, start, end)) !== slice.md5)
      throw mismatch(`${name}:${grouped(start + 1)}-${grouped(end)}`, reference, url);
    if (liesWithin(patches, start, end)) return;
  }

  // No MD5 covers just what is in use, so the whole contigs are checked against the header's.
  await fillPatches(address, patches, header, file.source.object, async (contig) => {
    const reference = referenceFor(contig, header, url);
    const { name, md5 } = header.contigs[contig]!;
    if (md5 && md5 !== (await reference.md5(name))) throw mismatch(name, reference, url);
  });
}
