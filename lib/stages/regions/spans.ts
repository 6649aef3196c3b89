// Where records lie, as cutting by region sees it.
import type { Cursor } from '../../formats/format.js';
import { CONTIG_END, type Region } from '../../genome/regions/regions.js';
import { Spans, UNPLACED } from '../../genome/regions/spans.js';
import type { Batch } from '../../kernels/batch.js';
import { coordinatesOf } from '../../kinds/index.js';
import type { RegionShare, ScanContext } from '../records.js';

/** The spans of a batch, each at least one base long, so that every record overlaps some region. */
export class RegionSpans {
  private constructor(
    private readonly spans: Spans,
    /** Unplaced reads get their split's number as a made-up position, so that they spread over several regions. */
    private readonly unplacedAt: number,
  ) {}

  static async open(
    { kind, header, arena }: Pick<ScanContext, 'kind' | 'header' | 'arena'>,
    split = 0,
  ): Promise<RegionSpans> {
    return new RegionSpans(new Spans(await coordinatesOf(kind), header, arena), split);
  }

  get count(): number {
    return this.spans.count;
  }

  list(batch: Batch): this {
    this.spans.list(batch);
    return this;
  }

  address(i: number): number {
    return this.spans.address(i);
  }

  contig(i: number): string {
    return this.spans.contig(i);
  }

  start(i: number): number {
    return this.spans.contig(i) === UNPLACED ? this.unplacedAt : Math.max(0, this.spans.start(i));
  }

  end(i: number): number {
    return Math.max(this.start(i) + 1, this.spans.contig(i) === UNPLACED ? 0 : this.spans.end(i));
  }

  overlaps(i: number, { contig, start, end }: Region): boolean {
    return this.spans.contig(i) === contig && this.start(i) < end && this.end(i) > start;
  }
}

export function withFlanks({ contig, start, end }: Region, flank: number): Region {
  const margin = contig === UNPLACED ? 0 : flank;
  return { contig, start: start - margin, end: end + margin };
}

/** What a leg of a region's split owns. A task that runs out of time leaves the region's rest to another. */
export function ownedBy({ owns }: RegionShare, from: Cursor, to?: Cursor): Region {
  if (owns.contig === UNPLACED) return owns;
  return { ...owns, start: owns.start + from.offset, end: to?.offset ? owns.start + to.offset : owns.end };
}

/** As samtools spells a region. */
export function regionName({ contig, start, end }: Region, contigLength: number): string {
  if (contig === UNPLACED) return contig;
  return `${contig}:${start + 1}-${end === CONTIG_END ? Math.max(contigLength, start + 1) : end}`;
}
