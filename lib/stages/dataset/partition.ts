// Writes a split as parts that each hold one contig. One contig at a time is open, and takes its records as
// they come. The others wait in a buffer, so sorted input streams and any other needs no more memory.
import { isNew } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { MIB } from '../../base/sizes.js';
import type { Part } from '../../formats/format.js';
import { type Coordinates, type NamedContigs, Spans, UNPLACED } from '../../genome/regions/spans.js';
import type { Arena, Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { RefusedRecord } from '../../kernels/index.js';
import { coordinatesOf } from '../../kinds/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { Writing } from '../outputs.js';
import { scanStep } from '../read/scan.js';
import type { Consumer, ScanContext } from '../records.js';
import { putAside } from '../work-files.js';
import { openPart } from '../write/writing.js';

const BUFFER_SIZE = 64 * MIB;
const BATCH_SIZE = MIB;

export type ContigPart = Part & NamedContigs;

export interface Partitioned {
  /** The JSON of its `ContigPart`s, which may be too many for a receipt. */
  list: Piece;
  count: number;
  /** Whether the parts, one after another, have the records in the split's order. */
  keepsOrder: boolean;
}

/** The addresses of its batches count from the start of its bytes, which move as they grow. */
type HeldRecords = { bytes: Bytes; batches: Batch[] };

class Partitioner implements Consumer<Partitioned> {
  private readonly parts: ContigPart[] = [];
  private readonly waiting = new Map<string, HeldRecords>();
  private readonly bufferArena: Arena;
  private readonly sinkArena: Arena;
  private buffered = 0;
  private open?: { contig: string; sink: Consumer<Part> };
  /** The contigs of the mates of what the open one has taken. */
  private readonly mates = new Set<number>();
  private readonly seen = new Set<string>();
  private last?: string;
  private keepsOrder = true;

  constructor(
    private readonly task: ScanContext,
    private readonly writing: Writing,
    private readonly spans: Spans,
    private readonly coordinates: Coordinates,
  ) {
    this.bufferArena = task.arena.inner();
    this.sinkArena = task.arena.inner();
  }

  async write(batch: Batch): Promise<void> {
    const spans = this.spans.list(batch);
    for (let first = 0, next = 0; first < spans.count; first = next) {
      const contig = spans.contig(first);
      while (next < spans.count && spans.contig(next) === contig) next++;
      if (contig !== this.last && !isNew(this.seen, contig)) this.keepsOrder = false;
      this.last = contig;
      const run = { start: spans.address(first), end: spans.address(next), count: next - first };
      this.open ??= await this.openSink(contig);
      if (contig === this.open.contig) await this.open.sink.write(run);
      else this.hold(contig, run);
    }
    if (this.buffered >= BUFFER_SIZE) await this.flush();
  }

  async close(): Promise<Partitioned> {
    await this.flush();
    await this.closeSink();
    return { list: await putAside(this.task, this.parts), count: this.parts.length, keepsOrder: this.keepsOrder };
  }

  private hold(contig: string, { start, end, count }: Batch): void {
    if (!this.waiting.has(contig)) this.waiting.set(contig, { bytes: this.bufferArena.bytes(), batches: [] });
    const { bytes, batches } = this.waiting.get(contig)!;
    let batch = batches.at(-1);
    if (!batch || batch.end - batch.start >= BATCH_SIZE)
      batches.push((batch = { start: bytes.length, end: bytes.length, count: 0 }));
    bytes.appendRange(start, end);
    batch.end += end - start;
    batch.count += count;
    this.buffered += end - start;
  }

  /** Writes all that waits. The last contig stays open. */
  private async flush(): Promise<void> {
    for (const [contig, { bytes, batches }] of this.waiting) {
      await this.closeSink();
      const { sink } = (this.open = await this.openSink(contig));
      try {
        for (const { start, end, count } of batches)
          await sink.write({ start: bytes.start + start, end: bytes.start + end, count });
      } catch (error) {
        if (!(error instanceof RefusedRecord)) throw error;
        // The reader has moved on, and no longer knows the record's byte.
        throw new SeqshardError('bad-input', `a record on ${contig} ${error.message}.`, {
          file: this.task.input.object.url,
        });
      }
    }
    this.waiting.clear();
    this.bufferArena[Symbol.dispose]();
    this.buffered = 0;
  }

  private async openSink(contig: string): Promise<{ contig: string; sink: Consumer<Part> }> {
    const sink = await openPart({ ...this.task, arena: this.sinkArena }, this.writing);
    const write: typeof sink.write = (batch) => {
      this.coordinates.addMates?.(batch, this.mates);
      return sink.write(batch);
    };
    return { contig, sink: { ...sink, write } };
  }

  private async closeSink(): Promise<void> {
    if (!this.open) return;
    const { contig, sink } = this.open;
    const isNull = contig === UNPLACED && this.writing.kind === 'alignments';
    this.parts.push({ ...(await sink.close()), contig: isNull ? null : contig, mates: [...this.mates] });
    this.mates.clear();
    this.sinkArena[Symbol.dispose]();
    this.open = undefined;
  }
}

export const partitionStep = scanStep('partition', async (task, writing: Writing) => {
  const coordinates = await coordinatesOf(writing.kind);
  return new Partitioner(task, writing, new Spans(coordinates, task.header, task.arena), coordinates);
});
