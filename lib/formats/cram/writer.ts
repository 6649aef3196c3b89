// CRAM 3.0. A part is whole containers, which count their reads from the part's start until it is renumbered.
import { gzipSync } from 'node:zlib';
import { SeqshardError } from '../../base/errors.js';
import { MIB } from '../../base/sizes.js';
import { Order } from '../../genome/indexes/part-index.js';
import { Spans } from '../../genome/regions/spans.js';
import { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { RefusedRecord } from '../../kernels/index.js';
import { packWords } from '../../kernels/structs.js';
import { alignmentCoordinates } from '../../kinds/alignments/coordinates.js';
import { readPiece } from '../../storage/index.js';
import type { Target, Writer } from '../format.js';
import { checkIndexable, GZIP_SUFFIX } from '../stream/writer.js';
import { ContentType, DEFINITION_SIZE, Method } from './container.js';
import { addToCounter, block, containerHeader } from './container-writer.js';
import { craiBuilder } from './indexer.js';
import { type Reach, reachesOf } from './reaches.js';
import { type Container, SliceEncoder } from './slice-encoder.js';
import { THREE } from './version.js';
import { type CramSetup, encodedAs, headerText, prepareCram } from './writer-setup.js';

/** No slice is cut until so many reads or bytes are held, which is more than most slices take. */
const HELD = { reads: 10_000, bytes: 8 * MIB };
const COPIED_AT_ONCE = 8 * MIB;

interface PartNotes {
  containers: (Pick<Container, 'slice' | 'counters'> & { size: number; reaches?: Reach[] })[];
  /** Under --write-index: the 1-based start of its last read. */
  lastStart?: number;
}

/** Returns a function that refuses a read that is out of order, and gives the start of the last one so far. */
function orderChecker({ header }: Target, arena: Arena): (batch: Batch) => number {
  const [spans, order] = [new Spans(alignmentCoordinates, header, arena), new Order()];
  let last = 0;
  return (batch) => {
    spans.list(batch);
    for (let i = 0; i < spans.count; i++) {
      const fault = order.step(spans.contig(i), (last = spans.start(i)));
      if (fault) throw new RefusedRecord(spans.address(i), fault);
    }
    return last + 1;
  };
}

export const cramWriter: Writer<CramSetup> = {
  prepare(target, preview) {
    if (target.options.compression || GZIP_SUFFIX.test(target.url))
      throw new SeqshardError('usage', 'CRAM has a compression of its own, and takes no other.', { file: target.url });
    checkIndexable(target, true);
    return prepareCram(target, preview);
  },

  hasLevels: () => true,

  async open(target, setup, part, { arena, warn }) {
    const encoder = new SliceEncoder(encodedAs(target, setup), warn, arena);
    const checkOrder = target.options.writeIndex ? orderChecker(target, arena) : undefined;
    const held = arena.bytes();
    const notes: PartNotes = { containers: [] };
    let heldReads = 0;

    async function flush(isLast: boolean): Promise<void> {
      let start = held.start;
      while (isLast || heldReads >= HELD.reads || held.end - start >= HELD.bytes) {
        const next = await encoder.next(start, held.end, isLast);
        if (!next) break;
        using scratch = new Arena();
        const { bytes, slice, counters } = next;
        notes.containers.push({
          size: bytes.length,
          slice,
          counters,
          reaches: checkOrder && reachesOf(start, next.end, scratch),
        });
        heldReads -= encoder.field('count');
        await part.write(bytes);
        start = next.end;
      }
      held.shift(start - held.start);
    }

    return {
      write(batch) {
        notes.lastStart = checkOrder?.(batch);
        held.appendRange(batch.start, batch.end);
        heldReads += batch.count;
        return flush(false);
      },
      close: () => flush(true).then(() => Buffer.from(JSON.stringify(notes))),
    };
  },

  async renumber(part, notes, recordsBefore, out) {
    let bytes: Buffer = Buffer.alloc(0);
    let at = part.start;
    for (const { size, counters } of (JSON.parse(notes.toString()) as PartNotes).containers) {
      if (bytes.length < size)
        bytes = await readPiece({ ...part, start: at, end: Math.min(part.end, at + size + COPIED_AT_ONCE) });
      for (const counted of counters) addToCounter(bytes, counted, recordsBefore);
      await out.write(bytes.subarray(0, size));
      [bytes, at] = [bytes.subarray(size), at + size];
    }
  },

  head(target, setup) {
    const text = headerText(target, setup);
    const content = Buffer.concat([packWords([text.length]), text]);
    const header = block(ContentType.fileHeader, 0, gzipSync(content), Method.gzip, content.length);
    const definition = Buffer.concat([Buffer.from('CRAM\x03\x00seqshard')], DEFINITION_SIZE);
    return [definition, containerHeader([0, 0, 0, 0], 0, 0, [header], [0]), header];
  },

  async end(target, _setup, parts, { head }) {
    const tail = [Buffer.from(THREE.end, 'hex')];
    if (!target.options.writeIndex) return { tail };
    const index = craiBuilder(target, 'written');
    let offset = head;
    for await (const { notes } of parts) {
      const { containers, lastStart } = JSON.parse(notes.toString()) as PartNotes;
      for (const { size, slice, reaches } of containers) {
        for (const reach of reaches!) index.add([...reach, offset, ...slice]);
        offset += size;
      }
      const last = containers.at(-1)?.reaches!.at(-1);
      if (last) index.follow(last[0], lastStart!);
    }
    return { tail, index: { suffix: '.crai', contents: [index.bytes()] } };
  },
};
