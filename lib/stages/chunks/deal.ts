// The step that writes a split's records as parts of the chunks that they fall into.
import type { Part } from '../../formats/format.js';
import type { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kinds } from '../../kinds/index.js';
import type { Names } from '../../kinds/kind.js';
import type { Writing } from '../outputs.js';
import { type ScanStep, scanStep } from '../read/scan.js';
import { leading } from '../read/whole-names.js';
import type { Consumer, ScanContext } from '../records.js';
import type { TaskContext } from '../rounds.js';
import { openParts } from '../write/files.js';
import { type Scale, scaleFor } from './scale.js';
import { unweighed, weighedCursor } from './weigh.js';

export interface Dealing {
  /** Of the first chunk: one, or one for each mate. The other chunks are written alike. */
  writings: Writing[];
  chunks: number;
  /** The weight of all the records. */
  total: number;
  /** Set where neighbours of one name stay in one chunk. */
  wholeNames?: boolean;
}

export interface Dealt {
  /** Each with a part for each writing. */
  chunks: { chunk: number; parts: Part[] }[];
  /** The weight before the next record. */
  before: number;
}

function lastName({ start, end }: Batch, names: Names): string {
  let last = start;
  for (let at = start; at < end; at = names.after(at)) last = at;
  return names.nameAt(last);
}

interface OpenChunk {
  chunk: number;
  /** The weight at which the next chunk starts. */
  end: number;
  sink: Consumer<Part[]>;
}

class Dealer implements Consumer<Dealt> {
  private readonly done: Dealt['chunks'] = [];
  private readonly arena: Arena;
  private open?: OpenChunk;
  /** Once the open chunk is full: the name of its last record. */
  private name?: string;

  constructor(
    private readonly task: ScanContext,
    private readonly dealing: Dealing,
    private before: number,
    private readonly scale: Scale,
    private readonly names?: Names,
  ) {
    this.arena = task.arena.inner();
  }

  async write(batch: Batch): Promise<void> {
    for (let rest = batch; rest.end > rest.start;) {
      const open = (this.open ??= await this.openChunk());
      const head = this.fitting(rest, open.end - this.before);
      if (head.end === head.start) {
        await this.closeChunk();
        continue;
      }
      this.before += this.scale.weigh(head);
      if (this.names && this.before >= open.end) this.name = lastName(head, this.names);
      await open.sink.write(head);
      rest = { start: head.end, end: rest.end, count: rest.count - head.count };
    }
  }

  async close(): Promise<Dealt> {
    await this.closeChunk();
    return { chunks: this.done, before: this.before };
  }

  /** What the open chunk still takes of a batch. Lines that are no records, such as comments, always fit. */
  private fitting(batch: Batch, room: number): Batch {
    if (this.scale.weigh(batch) <= Math.max(0, room)) return batch;
    if (room > 0) return this.scale.head(batch, room);
    return this.names ? leading(batch, this.name!, this.names) : { start: batch.start, end: batch.start, count: 0 };
  }

  private async openChunk(): Promise<OpenChunk> {
    const { writings, chunks, total } = this.dealing;
    const chunk = Math.min(chunks - 1, Math.floor((this.before * chunks) / Math.max(1, total)));
    const end = chunk < chunks - 1 ? Math.ceil(((chunk + 1) * total) / chunks) : Infinity;
    return { chunk, end, sink: await openParts({ ...this.task, arena: this.arena }, writings) };
  }

  private async closeChunk(): Promise<void> {
    if (!this.open) return;
    this.done.push({ chunk: this.open.chunk, parts: await this.open.sink.close() });
    this.arena[Symbol.dispose]();
    this.open = undefined;
  }
}

const dealPlainSplit = scanStep('deal', async (task, settings: Dealing & { before: number }) => {
  const names = settings.wholeNames ? await kinds[task.kind].names!() : undefined;
  return new Dealer(task, settings, settings.before, await scaleFor(task), names);
});

/** Its splits start and end at weighed cursors, which a reader would not understand. So it unwraps and wraps them. */
export const dealStep: ScanStep<Dealing, Dealt> = {
  name: dealPlainSplit.name,
  async run(task, { reading, settings }, split) {
    const { from, before } = unweighed(split.from!);
    const seam: TaskContext['seam'] = { start: from };
    const shared = { reading, settings: { ...settings, before } };
    const scanned = await dealPlainSplit.run({ ...task, seam }, shared, { ...split, from });
    task.seam.end = weighedCursor(seam.end!, scanned?.taken?.result.before ?? before);
    return scanned;
  },
};
