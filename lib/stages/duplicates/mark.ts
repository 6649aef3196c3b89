// Sorting alignments and marking their duplicates, by the rule of Picard's MarkDuplicates for input in name order.
//
// The alignments go through the shuffle once. Beside them, three shuffles of small records find the duplicates:
//
//   alignments ─┬─► ends, by template ─► candidates, by their ends ─► marks ─┬─► flagged alignments
//               └─► alignments, by their order ──────────────────────────────┘
//
// A mark has the key of its alignment, so the last merge puts it just before that.
import type { Order } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import { scan } from '../read/scan.js';
import { type Records, withNumberedSplits } from '../records.js';
import type { Rounds } from '../rounds.js';
import { merged } from '../shuffle/shuffle.js';
import { withWork } from '../works.js';
import { writeText } from '../write/text.js';
import { librariesOf } from './libraries.js';
import { metricsText } from './metrics.js';
import { candidatesStep, endsStep, marksStep } from './steps.js';

/** How much of a key must be the same within a task: a template's hash, an end's contig and position, and all of it. */
const GROUP_ENDS = { ends: 4, candidates: 8, marks: Number.MAX_SAFE_INTEGER };

export interface Marking {
  order: Order;
  /** Without it, no optical duplicates are counted. */
  metrics?: { url: string; opticalDistance: number };
}

export async function markDuplicates(outer: Rounds, records: Records, { order, metrics }: Marking): Promise<Records> {
  const rounds = outer.scope('duplicates');
  const { kind, header } = records;
  const read = await scan(rounds, endsStep, withNumberedSplits(records), { kind, order, header });
  const { tally } = read;

  const ends = read.results.flatMap(({ ends }) => ends);
  const byTemplate = await merged(rounds, records, tally, ends, { groupEnd: GROUP_ENDS.ends });
  const candidates = (await scan(rounds, candidatesStep, byTemplate, null)).results.flat();
  const byEnds = await merged(rounds, records, tally, candidates, { groupEnd: GROUP_ENDS.candidates });
  const judged = await scan(rounds, marksStep, byEnds, { opticalDistance: metrics?.opticalDistance });

  if (metrics) {
    const text = await rounds.once('metrics', async () => {
      const counts = [...read.results, ...judged.results].flatMap(({ counts }) => counts);
      return rounds.keep(metricsText(librariesOf(await readPiece(header)), counts, metrics));
    });
    await writeText(rounds, [text], metrics.url, {});
  }
  // A merge takes equal keys from the earlier run first, and a mark must come before its alignment.
  const runs = [...judged.results.flatMap(({ marks }) => marks), ...read.results.flatMap(({ sorted }) => sorted)];
  return withWork(await merged(rounds, records, tally, runs, { groupEnd: GROUP_ENDS.marks }), 'marks', null);
}
