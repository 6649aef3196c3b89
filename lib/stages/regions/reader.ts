// Reading one region: the records that overlap it or its flanks, by their starts.
// A cursor's offset counts the bases that earlier tasks have dealt with, or of unplaced reads the records.
import type { SplitReader } from '../../formats/format.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import type { Arena } from '../../kernels/arena.js';
import { nextBatch } from '../read/batches.js';
import { ChosenRecords } from '../read/selection/chosen.js';
import type { InputSplit, ScanContext } from '../records.js';
import { ownedBy, RegionSpans, withFlanks } from './spans.js';

export type OpenSource = (source: InputSplit, arena: Arena) => Promise<SplitReader | undefined>;

export async function openRegion(
  task: Pick<ScanContext, 'kind' | 'header' | 'arena'>,
  { region, from, start, end }: InputSplit,
  open: OpenSource,
): Promise<SplitReader> {
  const { owns, flank } = region!;
  const owned = ownedBy(region!, from!);
  const isUnplaced = owns.contig === UNPLACED;
  const sources = [...region!.sources];
  const chosen = new ChosenRecords(task.arena);
  const arena = task.arena.inner();
  let fed = withFlanks(owned, flank);
  let current: { reader: SplitReader; spans: RegionSpans } | undefined;
  let isPast = false;
  let seen = 0;
  let lastStart = -1;
  let isWindingDown = false;
  /** Where the next task takes over, once this one has wound down. */
  let restAt: number | undefined;

  /** Leaves this record and those after it to the next task, if the region can be cut before it. */
  function cutBefore(start: number): void {
    if (isUnplaced) [restAt, isPast] = [seen, true];
    if (isUnplaced || start === lastStart || start >= owned.end) return;
    restAt = start - owns.start;
    fed = withFlanks({ ...owned, end: start }, flank);
  }

  function isFed(spans: RegionSpans, i: number): boolean {
    const start = spans.start(i);
    if (isWindingDown && restAt === undefined && spans.overlaps(i, fed)) cutBefore(start);
    isPast ||= spans.contig(i) === fed.contig && start >= fed.end;
    if (isPast || !spans.overlaps(i, fed)) return false;
    lastStart = start;
    return !isUnplaced || seen++ >= from!.offset;
  }

  async function openNext(): Promise<typeof current> {
    arena[Symbol.dispose]();
    const source = sources.shift();
    if (!source) return undefined;
    // A partition holds the region's own unplaced reads, and no others.
    const spans = await RegionSpans.open({ ...task, arena }, source.number ?? owns.start);
    return { reader: (await open(source, arena))!, spans };
  }

  return {
    async next() {
      while (!isPast && (current ??= await openNext())) {
        const { reader, spans } = current;
        const batch = await nextBatch(reader);
        if (batch) return chosen.of(spans.list(batch), (i) => isFed(spans, i));
        current = undefined;
      }
      return undefined;
    },
    // A task that has only read up to its region goes on, so that each gets a batch further at least.
    windDown: () => void (isWindingDown ||= isUnplaced ? seen > from!.offset : lastStart >= owned.start),
    cursor: async () => (restAt === undefined ? { block: end, offset: 0 } : { block: start, offset: restAt }),
    refuse: (address, cause) => current!.reader.refuse(chosen.originOf(address), cause),
  };
}
