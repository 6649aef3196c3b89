// The JavaScript side of assembly/quality/reads.ts.
import * as layouts from '#layouts';
import { addCount } from '../../base/collections.js';
import { type Arena, doublesIn } from '../../kernels/arena.js';
import { kernels, memory, words } from '../../kernels/index.js';
import { pack } from '../../kernels/structs.js';
import { READ_SIZE } from '../../kinds/reads/read.js';
import type { Tallier } from '../../kinds/tallier.js';
import { addUp, type Counts, Notes } from '../counts.js';
import { addSamples, emptySample, type Sample, thin } from './samples.js';

/** The first twelve bases of each, under the names that MultiQC shows. */
export const ADAPTERS = {
  'Illumina Universal Adapter': 'AGATCGGAAGAG',
  "Illumina Small RNA 3' Adapter": 'TGGAATTCTCGG',
  "Illumina Small RNA 5' Adapter": 'GATCGTCGGACT',
  'Nextera Transposase Sequence': 'CTGTCTCTTATA',
  'SOLID Small RNA Adapter': 'CGCCTTGGCCGT',
};

/** A cell's counts have 32 bits, so they are taken out after this many batches. */
const BATCHES_PER_TAKING = 256;

export interface ReadCounts {
  /** As the kernel lays them out. */
  cells: Float64Array;
  histograms: Counts[];
  /** Each sequence in it is counted in all the reads. */
  sequences: Sample;
  reads: Sample;
}

/** Counts one of the reads of every record. */
export function tallyMate(mate: number, mates: number, arena: Arena, inputSize: number): Tallier<ReadCounts> {
  const notes = new Notes(arena, layouts.ReadHistogram.adapters + Object.keys(ADAPTERS).length);
  const [cells, sampled] = [arena.bytes(), arena.bytes()];
  const adapters = arena.bytes().append(Buffer.from(Object.values(ADAPTERS).join('')));
  const fields = { cells: cells.handle, adapters: adapters.handle, sampled: sampled.handle, notes: notes.handle };
  const state = arena.bytes().append(pack(layouts.ReadTally, fields));
  const [sequences, reads] = [emptySample(inputSize), emptySample(inputSize)];
  let counted: Float64Array = new Float64Array();
  let batches = 0;

  function takeCells(): Float64Array {
    counted = addUp(counted, Float64Array.from(words().subarray(cells.start >> 2, cells.end >> 2)));
    cells.clear();
    return counted;
  }
  function takeSampled(): void {
    const [list, bytes] = [doublesIn(sampled), memory()];
    // Each entry is the hash of a sequence, that of its read, and the start and the end of the bases.
    for (let i = 0; i < list.length; i += 4) {
      const [sequence, read] = [list[i]!, list[i + 1]!];
      if (sequence < sequences.limit) addCount(sequences.counts, sequence);
      if (read >= reads.limit) continue;
      addCount(reads.counts, read);
      reads.texts.set(read, bytes.toString('latin1', list[i + 2], list[i + 3]));
    }
    sampled.clear();
    [sequences, reads].forEach(thin);
  }
  return {
    write({ start, end }) {
      kernels.tallyReadQuality(
        start + mate * READ_SIZE,
        end,
        mates * READ_SIZE,
        state.start,
        sequences.limit,
        reads.limit,
      );
      notes.count();
      takeSampled();
      if (++batches % BATCHES_PER_TAKING === 0) takeCells();
    },
    close: () => ({ cells: takeCells(), histograms: notes.take(), sequences, reads }),
  };
}

export function addReadCounts(one: ReadCounts, other: ReadCounts): ReadCounts {
  return {
    cells: addUp(one.cells, other.cells),
    histograms: addUp(one.histograms, other.histograms),
    sequences: addSamples(one.sequences, other.sequences),
    reads: addSamples(one.reads, other.reads),
  };
}
