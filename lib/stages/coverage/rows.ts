// The rows of `depth`: as the lines of a BED file, or packed for a table.
import * as layouts from '#layouts';
import { twoDecimals } from '../../base/numbers.js';
import type { Arena, Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels } from '../../kernels/index.js';
import { pack } from '../../kernels/structs.js';
import { parseHeader } from '../../kinds/alignments/header.js';
import type { Field } from '../../parquet/schema.js';
import { contigStarts, type Tract } from './places.js';

export interface RowShape {
  isText: boolean;
  hasNames: boolean;
  hasMeans: boolean;
}

/** A table's positions are 1-based and inclusive, as those of all the others. */
export function depthFields({ hasNames, hasMeans }: RowShape): Field[] {
  return [
    { name: 'chrom', type: 'text' },
    { name: 'pos', type: 'int64' },
    { name: 'end_pos', type: 'int64' },
    ...(hasNames ? [{ name: 'name', type: 'text' } as const] : []),
    hasMeans ? { name: 'mean_depth', type: 'double' } : { name: 'depth', type: 'int64' },
  ];
}

export class DepthRows {
  private readonly out: Bytes;
  private readonly chrom: Bytes;
  private readonly name: Bytes;
  private readonly state: Bytes;
  private readonly starts: Float64Array;
  private readonly contigs: { name: Buffer }[];
  private count = 0;

  constructor(
    header: Buffer,
    private readonly shape: RowShape,
    arena: Arena,
  ) {
    [this.out, this.chrom, this.name] = [arena.bytes(), arena.bytes(), arena.bytes()];
    const handles = { out: this.out.handle, chrom: this.chrom.handle, name: this.name.handle };
    this.state = arena.bytes().append(pack(layouts.DepthRows, { ...handles, ...shape }));
    this.starts = contigStarts(header);
    this.contigs = parseHeader(header).contigs;
  }

  /** Adds those of a tract's runs that start from `from` up to `to`. */
  addRuns(tract: Tract, runs: Bytes, from: number, to: number): void {
    const origin = this.enter(tract);
    this.count += kernels.putRunRows(this.state.start, runs.handle, origin, from, to);
  }

  addMean(tract: Tract, mean: number): void {
    const origin = this.enter(tract);
    const shown = this.shape.isText ? Number(twoDecimals(mean)) : mean;
    kernels.putMeanRow(this.state.start, tract.start - origin, tract.end - origin, shown);
    this.count++;
  }

  /** It is valid until a row is added. */
  take(): Batch {
    const batch = { start: this.out.start, end: this.out.end, count: this.count };
    this.out.clear();
    this.count = 0;
    return batch;
  }

  /** Tells the kernel a tract's texts, and returns the place where its contig starts. */
  private enter({ contig, name = '.' }: Tract): number {
    this.chrom.clear().append(this.contigs[contig]!.name);
    if (this.shape.hasNames) this.name.clear().append(Buffer.from(name, 'latin1'));
    return this.starts[contig]!;
  }
}
