// Where records lie, as the steps of `--by region` see it.
import type { Batch } from '../../formats/format.js';
import type { Region } from '../../genome/regions/regions.js';
import { coordinatesOf, Spans, UNPLACED } from '../../genome/regions/spans.js';
import type { ScanContext } from '../read/scan.js';
import type { InputSplit } from '../read/splits.js';

export type CountedSplit = InputSplit & { number: number };

/** The spans of a batch, none of them empty. An unplaced read lies at its split's number, so those are cut up too. */
export class Places {
  private constructor(
    readonly spans: Spans,
    private readonly split: number,
  ) {}

  static async open({ input, header, heap }: ScanContext, split: number): Promise<Places> {
    return new Places(new Spans(await coordinatesOf(input.kind), header, heap), split);
  }

  start(i: number): number {
    return this.spans.contig(i) === UNPLACED ? this.split : Math.max(0, this.spans.start(i));
  }

  end(i: number): number {
    return Math.max(this.start(i) + 1, this.spans.contig(i) === UNPLACED ? 0 : this.spans.end(i));
  }

  overlaps(i: number, { contig, start, end }: Region): boolean {
    return this.spans.contig(i) === contig && this.start(i) < end && this.end(i) > start;
  }

  /** The stretches of a batch whose records are wanted, each as a batch. */
  *select(batch: Batch, isWanted: (i: number) => boolean): Generator<Batch> {
    const spans = this.spans.list(batch);
    for (let i = 0; i < spans.count; i++) {
      const first = i;
      while (i < spans.count && isWanted(i)) i++;
      if (i > first) yield { start: spans.address(first), end: spans.address(i), count: i - first };
    }
  }
}
