// The index of one part, by offsets in its plain bytes. Reduce shifts and merges them: see merge.ts.
import { ByteList } from '../../base/byte-list.js';
import { grouped } from '../../base/numbers.js';
import { RefusedRecord } from '../../kernels/index.js';
import { type Spans, UNPLACED } from '../regions/spans.js';
import { binWidth, MOST_DEPTH } from './bins.js';

const UNMAPPED = 0x4;
const WINDOW = binWidth(0);
const FURTHEST = binWidth(MOST_DEPTH);
/** Two chunks of a bin that are this near are one, since a reader inflates whole blocks anyway. */
const LEAST_GAP = 32 * 1024;

/** The records of one contig in a part. */
export interface ContigRun {
  name: string;
  firstStart: number;
  lastStart: number;
  mapped: number;
  unmapped: number;
  offsets: [start: number, end: number];
  /** The depth is chosen only once all records are known, so a bin goes by its height and its place in that row. */
  bins: [height: number, place: number, chunkOffsets: number[]][];
  /** For each record that reaches further than all before it: its last window, and its offset. */
  reaches: [window: number, offset: number][];
}

/** The first line of a part's notes. Each further one is a run, so that they never are objects all at once. */
export interface PartIndex {
  /** The stored size of each BGZF block. */
  blocks: number[];
  plainSize: number;
  /** Set where the part is a split of a file that was read. Its offsets are then virtual ones, from this block on. */
  base?: number;
  /** The last window that any record reaches. */
  lastWindow: number;
}

function lineOf({ name, firstStart, lastStart, mapped, unmapped, offsets, bins, reaches }: ContigRun): Buffer {
  return Buffer.from(`${JSON.stringify([name, firstStart, lastStart, mapped, unmapped, offsets, bins, reaches])}\n`);
}

export function partIndexOf(notes: Buffer): PartIndex {
  return JSON.parse(notes.toString('utf8', 0, notes.indexOf('\n'))) as PartIndex;
}

export function* runsOf(notes: Buffer): Generator<ContigRun> {
  for (let at = notes.indexOf('\n') + 1; at < notes.length;) {
    const line = notes.toString('utf8', at, (at = notes.indexOf('\n', at) + 1));
    const [name, firstStart, lastStart, mapped, unmapped, offsets, bins, reaches] = JSON.parse(line) as unknown[];
    yield { name, firstStart, lastStart, mapped, unmapped, offsets, bins, reaches } as ContigRun;
  }
}

function placeText(contig: string, start: number): string {
  return contig === UNPLACED ? 'no contig' : `${contig}:${grouped(start + 1)}`;
}

/** Whether an index is made as its file is written, or as it is read. */
export type FileUse = 'written' | 'read';

const REMEDIES = {
  written: '--write-index needs them sorted by position. Add --sort',
  read: 'an index needs them sorted by position. Use seqshard sort --write-index',
};

/** Watches that records come as an index needs them: each contig in one sorted run, and the unplaced last. */
export class Order {
  private readonly seen = new Set<string>();
  private contig?: string;
  private start = 0;

  constructor(private readonly use: FileUse = 'written') {}

  /** Moves on to a record. Returns what is wrong with it, which completes "the read …". */
  step(contig: string, start: number): string | undefined {
    const isNew = contig !== this.contig;
    if (isNew ? this.contig === UNPLACED || this.seen.has(contig) : start < this.start) {
      const places = `${placeText(contig, start)} and follows one on ${placeText(this.contig!, this.start)}`;
      return `lies on ${places}, but ${REMEDIES[this.use]}`;
    }
    if (isNew) this.seen.add((this.contig = contig));
    this.start = start;
    return undefined;
  }
}

/** The last of the records from `i` on that come in order within one window. Those between change only the counts. */
function lastAlike(spans: Spans, i: number): number {
  const { count } = spans;
  const name = spans.contig(i);
  let start = spans.start(i);
  const end = (Math.floor(start / WINDOW) + 1) * WINDOW;
  if (spans.end(i) > end) return i;
  for (; i + 1 < count && spans.contig(i + 1) === name; i++) {
    const next = spans.start(i + 1);
    if (next < start || next >= end || spans.end(i + 1) > end) break;
    start = next;
  }
  return i;
}

export class PartIndexer {
  private readonly finished = new ByteList();
  private run?: ContigRun;
  private lastWindow = 0;
  private readonly order: Order;
  /** By height, the bin that was last used. Records are sorted, so no earlier one is used again. */
  private open: ContigRun['bins'] = [];
  /** Where the next record starts. */
  offset = 0;

  constructor(use?: FileUse) {
    this.order = new Order(use);
  }

  /** Adds a record of a batch, which takes `size` bytes in the output. */
  private add(spans: Spans, i: number, size: number): void {
    const name = spans.contig(i);
    const start = name === UNPLACED ? 0 : Math.max(0, spans.start(i));
    const fault = this.order.step(name, start);
    if (fault) throw new RefusedRecord(spans.address(i), fault);

    const from = this.offset;
    const to = (this.offset += size);
    let { run } = this;
    if (run?.name !== name) {
      if (run) this.finished.append(lineOf(run));
      run = this.run = {
        name,
        firstStart: start,
        lastStart: start,
        mapped: 0,
        unmapped: 0,
        offsets: [from, to],
        bins: [],
        reaches: [],
      };
      this.open = [];
    }
    run.lastStart = start;
    run.offsets[1] = to;
    if (spans.flag(i) & UNMAPPED) run.unmapped++;
    else run.mapped++;
    if (name === UNPLACED) return;

    const last = Math.max(start, spans.end(i) - 1);
    if (last >= FURTHEST) throw new RefusedRecord(spans.address(i), 'lies too far along its contig for any index');
    const lastWindow = Math.floor(last / WINDOW);
    this.lastWindow = Math.max(this.lastWindow, lastWindow);
    if (lastWindow > (run.reaches.at(-1)?.[0] ?? -1)) run.reaches.push([lastWindow, from]);
    const chunks = this.chunksOf(run, Math.floor(start / WINDOW), lastWindow);
    if (from < (chunks.at(-1) ?? -Infinity) + LEAST_GAP) chunks[chunks.length - 1] = to;
    else chunks.push(from, to);
  }

  /** Adds a whole batch. `endOf` gives the offset after a record, and is asked for few of them, in order. */
  addAll(spans: Spans, endOf: (i: number) => number): void {
    for (let i = 0; i < spans.count; i++) {
      this.add(spans, i, endOf(i) - this.offset);
      const last = lastAlike(spans, i);
      if (last === i) continue;
      let unmapped = 0;
      for (let between = i + 1; between < last; between++) if (spans.flag(between) & UNMAPPED) unmapped++;
      this.run!.unmapped += unmapped;
      this.run!.mapped += last - i - 1 - unmapped;
      this.add(spans, last, endOf(last) - this.offset);
      i = last;
    }
  }

  notes(blocks: number[], base?: number): Buffer {
    const part: PartIndex = { blocks, plainSize: this.offset, base, lastWindow: this.lastWindow };
    const last = this.run ? [lineOf(this.run)] : [];
    return Buffer.concat([Buffer.from(`${JSON.stringify(part)}\n`), ...this.finished.chunks, ...last]);
  }

  private chunksOf(run: ContigRun, first: number, last: number): number[] {
    let height = 0;
    for (; first !== last; height++) {
      first >>>= 3;
      last >>>= 3;
    }
    if (this.open[height]?.[1] !== first) run.bins.push((this.open[height] = [height, first, []]));
    return this.open[height]![2];
  }
}
