// A checker judges, from the bytes at a position and after it, whether a record starts there.
import type { Window } from '../../codecs/window.js';
import { kernels } from '../../kernels/index.js';
import { contigCount } from '../../kinds/alignments/header.js';
import type { Pinned } from '../../storage/store.js';
import type { Stream } from '../stream/reader.js';
import { blockEnd, checksSearch, kernelSearch, newTotals, REACH, type Search } from './checks.js';
import { LONGEST_CHAIN } from './reader.js';
import { listedSearch } from './record-list.js';

/** Hadoop-BAM's checker, which spark-bam calls `seqdoop`, follows records across this many borders of blocks. */
const SEQDOOP_BLOCK_CHANGES = 3;
/** Hadoop-BAM sees the blocks that lie within this many stored bytes. */
const SEQDOOP_SIGHT = 262_139;

function ownSearch({ window, file }: Stream, header: Buffer): Search {
  const contigs = contigCount(header);
  return kernelSearch(window, (stop) =>
    kernels.findByOwnGuess(
      window.at,
      stop,
      window.end,
      window.ended,
      contigs,
      file.options.readsToCheck,
      LONGEST_CHAIN,
    ),
  );
}

/** Where Hadoop-BAM's sight from the window's start ends, if that much is decoded. */
function seqdoopSight(window: Window): number | undefined {
  const last = window.positionOf(window.at).block + SEQDOOP_SIGHT;
  for (let at = window.at; at - window.at < REACH;) {
    const end = blockEnd(window, at);
    if (end === window.end) return window.ended ? (window.source.object.size <= last ? end : at) : undefined;
    if (window.positionOf(end).block > last) return at;
    at = end;
  }
  return window.at + REACH;
}

/** Whether Hadoop-BAM accepts the chain of records at the window's start. Undefined if it needs more bytes. */
function seqdoopChain(window: Window): boolean | undefined {
  const sight = seqdoopSight(window);
  if (sight === undefined) return undefined;
  let at = window.at;
  for (let changes = 0; changes < SEQDOOP_BLOCK_CHANGES && at < sight; changes++) {
    const stop = blockEnd(window, at);
    at = kernels.followBySeqdoop(at, stop, sight);
    if (at < stop) break;
  }
  // To run out of bytes is no failure, once a record has been read.
  return at > window.at;
}

function seqdoopSearch({ window }: Stream, header: Buffer): Search {
  const contigs = contigCount(header);
  const first = kernelSearch(window, (stop) =>
    kernels.findBySeqdoop(window.at, stop, window.end, window.ended, contigs),
  );
  return async (count) => {
    for (let passed = 0; ; passed++, window.at++) {
      passed += await first(count - passed);
      if (passed === count) return count;
      let accepted: boolean | undefined;
      while ((accepted = seqdoopChain(window)) === undefined) await window.more();
      if (accepted) return passed;
    }
  };
}

/** Each searches for the positions that it accepts. `list` is the `.records` file. */
export const checkers = {
  seqshard: ownSearch,
  eager: (stream, header) => checksSearch(stream, header, 0),
  full: (stream, header) => checksSearch(stream, header, 0, newTotals(stream.file.arena)),
  seqdoop: seqdoopSearch,
  indexed: ({ window }, _header, list) => listedSearch(window, list!),
} satisfies Record<string, (stream: Stream, header: Buffer, list?: Pinned) => Search>;
