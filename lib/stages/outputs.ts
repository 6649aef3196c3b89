// What a job writes, as plain data: where it is to go, and what reduce is to publish there.
import type { Part, Target } from '../formats/format.js';
import type { WriteOptions } from '../formats/options.js';
import type { NamedContigs } from '../genome/regions/spans.js';
import type { Piece } from '../storage/pieces.js';
import type { Arrangement } from './arrange/options.js';
import type { Dataset } from './dataset/manifest.js';

export interface QualityAsked {
  folder: string;
  targets?: string;
  window?: number;
  /** The first input and its mate, for a report whose records go to no file of their own. */
  inputs?: (string | undefined)[];
}

export interface Destination {
  /** One file, or those of the first and the second mates, or a dataset's folder. */
  files: { url: string; format: string }[];
  options: WriteOptions;
  arrangement?: Arrangement;
  quality?: QualityAsked;
  dataset?: { partitionBy?: 'contig' };
}

/** All that tasks and reduce need to write one output. */
export interface Writing extends Omit<Target, 'header'> {
  format: string;
  header: Piece;
  /** From the writer's `prepare`. */
  setup?: unknown;
}

export interface Output {
  url: string;
  body: Piece[];
  /** Absent where the body is the whole file. */
  framing?: { writing: Writing; parts: Part[] };
}

export interface NewDataset extends Dataset {
  /** What tells this job's files and claim from those of any other. */
  run: string;
  files: Output[];
  /** Where each file's header is narrowed: the contigs that its records name. */
  contigs?: NamedContigs[];
}
