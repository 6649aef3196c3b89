import * as layouts from '#layouts';
import { sum } from '../../base/collections.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import { type Bytes, Arena } from '../../kernels/arena.js';
import { kernels, RefusedRecord } from '../../kernels/index.js';
import { pack } from '../../kernels/structs.js';
import type { OpenFile } from '../format.js';
import { type Block, blockAt, type ContainerHeader, ContentType, MANY_CONTIGS, Numbers } from './container.js';
import type { CramHeader } from './header.js';
import { type BlockId, chooseSeries, CORE, place, placeCodecs, type Slice } from './layout.js';
import { contentOf } from './block-content.js';
import { needsReference, needsTags } from './needs.js';
import { patchReads } from './patches.js';
import { type ListSlice, type Reach, reachesOf } from './reaches.js';
import { parseScheme } from './scheme.js';
import type { Version } from './version.js';

const LAST_POSITION = 2 ** 31 - 1;
const MD5_SIZE = 16;
/** A read without a name gets the file's name and a number. Together they must fit BAM's 254 characters. */
const LONGEST_PREFIX = 230;

/** A block whose checksum is right, and which is not too large to decompress. */
export function checkedBlock(bytes: Buffer, at: number, version: Version, { options }: OpenFile): Block {
  const block = blockAt(bytes, at, version);
  if (!block) throw new RefusedRecord(0, 'has a block that fails its CRC checksum. The file is damaged');
  if (block.plainSize > options.maxRecordSize) throw new RefusedRecord(0, 'has a block beyond --max-record-size');
  return block;
}

async function parseSlice(bytes: Buffer, at: number, version: Version, file: OpenFile): Promise<Slice> {
  const head = checkedBlock(bytes, at, version, file);
  if (head.contentType !== ContentType.sliceHeader)
    throw new RefusedRecord(0, 'has no slice where it says that one starts');
  const numbers = new Numbers(await contentOf(head));
  const [contig, start, span, records] = [numbers.int(), numbers.int(), numbers.int(), numbers.int()];
  const [recordsBefore, blockCount] = [numbers.long(), numbers.int()];
  for (let ids = numbers.int(); ids > 0 && numbers.at < numbers.bytes.length; ids--) numbers.int();
  const embeddedId = numbers.int();
  const md5 = Buffer.from(numbers.bytes.subarray(numbers.at, numbers.at + MD5_SIZE)).toString('hex');

  const blocks = new Map<BlockId, Block>();
  for (let i = 0, block = head; i < blockCount; i++) {
    block = checkedBlock(bytes, (at += block.stored.length), version, file);
    blocks.set(block.contentType === ContentType.core ? CORE : block.contentId, block);
  }
  const embeddedReference = contig >= 0 ? blocks.get(embeddedId) : undefined;
  const hasMd5 = contig >= 0 && /[^0]/.test(md5);
  return { contig, start, span, records, recordsBefore, md5: hasMd5 ? md5 : undefined, blocks, embeddedReference };
}

function isWanted({ contig, start, span }: Slice, { contigs }: CramHeader, { wanted }: OpenFile): boolean {
  if (!wanted?.regions || contig === MANY_CONTIGS) return true;
  return wanted.regions.overlaps(contigs[contig]?.name ?? UNPLACED, start - 1, start + span);
}

/** The kernel's `Labels`. As in htslib, reads without a name are named after the file. */
function placeLabels(arena: Arena, { readGroups }: CramHeader, url: string): number {
  const name = url.replace(/^(https?:[^?#]*).*/i, '$1').replace(/.*\//, '');
  const prefix = Buffer.from(`${name}:`).subarray(-LONGEST_PREFIX);
  return place(arena, [place(arena, prefix), prefix.length, place(arena, readGroups.tags), readGroups.count]);
}

/**
 * Returns a function that appends a container's reads to `out` as BAM records, and returns how many there are.
 * For an index it is given `list`, which hears where each slice lies. A slice's header says that, unless the slice
 * has several contigs, so only such slices are then decoded.
 */
export function containerDecoder(
  file: OpenFile,
  header: CramHeader,
  out: Bytes,
): (bytes: Buffer, container: ContainerHeader, list?: ListSlice) => Promise<number> {
  const { version } = header;
  const { needs, md, maxRecordSize } = file.options;
  const reads = file.arena.bytes();
  const pool = file.arena.bytes();
  const patches = file.arena.bytes();
  const stretches = file.arena.bytes();
  const wantsMd = md !== false && needsTags(needs);
  const contigLengths = place(
    file.arena,
    wantsMd ? header.contigs.map(({ length }) => Math.min(length, LAST_POSITION)) : [],
  );
  const labels = placeLabels(file.arena, header, file.source.object.url);

  return async (bytes, { size, length, landmarks, records }, list) => {
    const first = checkedBlock(bytes, size, version, file);
    if (records === 0) return 0;
    const scheme = parseScheme(await contentOf(first));
    const choice = chooseSeries(scheme, needs);
    const slices = await Promise.all(landmarks.map((landmark) => parseSlice(bytes, size + landmark, version, file)));
    if (sum(slices, (slice) => slice.records) !== records) {
      throw new RefusedRecord(0, 'counts other reads than its slices hold');
    }

    let count = 0;
    for (const [number, slice] of slices.entries()) {
      if (!isWanted(slice, header, file)) continue;
      const landmark = landmarks[number]!;
      const listReach = (reach: Reach): void => list!(reach, landmark, (landmarks[number + 1] ?? length) - landmark);
      count += slice.records;
      if (list && slice.contig !== MANY_CONTIGS) {
        listReach([slice.contig, slice.start, slice.span]);
        continue;
      }
      using arena = new Arena();
      const before = out.length;
      const contents = new Map<BlockId, Uint8Array>();
      for (const [id, block] of slice.blocks) if (choice.blocks.has(id)) contents.set(id, await contentOf(block));
      const rebuildsTags = wantsMd && (scheme.usesReference || slice.embeddedReference !== undefined);
      const fields = pack(layouts.Slice, {
        reads: reads.clear().handle,
        pool: pool.clear().handle,
        patches: patches.clear().handle,
        stretches: stretches.clear().handle,
        count: slice.records,
        contig: slice.contig,
        start: slice.start,
        contigCount: header.contigs.length,
        contigLengths,
        rebuildsTags,
        hasNames: scheme.hasNames,
        hasPositionDeltas: scheme.hasDeltaPositions,
        ...placeCodecs(arena, scheme, choice, contents),
      });
      const address = place(arena, fields);
      kernels.decodeCramReads(address, Math.max(0, maxRecordSize - out.length));
      if (needsReference(file.options)) await patchReads(address, patches, slice, header, file);
      kernels.cramToBam(address, labels, slice.recordsBefore, out.handle);
      if (list) reachesOf(out.start + before, out.end, arena).forEach(listReach);
    }
    return count;
  };
}
