// A job's selection at work on batches.
import { Spans } from '../../../genome/regions/spans.js';
import type { Batch } from '../../../kernels/batch.js';
import { coordinatesOf } from '../../../kinds/index.js';
import type { BatchWork } from '../../records.js';
import { ChosenRecords, listed } from './chosen.js';
import { checkContigs, readRegions, type Selection, soughtContigs, tellingContigs } from './plan.js';

/** Its figures are what the records of a split tell about the contigs that no header declares. */
export const selectWork: BatchWork<Selection, string[] | undefined> = {
  chooses: true,

  async open(task, selection) {
    const { regions: piece, requireFlags = 0, excludeFlags = 0, minMapq = 0 } = selection;
    const regions = piece && (await task.cached(piece.url, () => readRegions(piece)));
    const where = selection.where && (await (await import('./where.js')).openWhere(task, selection.where));
    const goesBySpans = regions || requireFlags || excludeFlags || minMapq || !where;
    const spans = goesBySpans ? new Spans(await coordinatesOf(task.kind), task.header, task.arena) : undefined;
    const chosen = new ChosenRecords(task.arena);
    const seen = new Set<string>();
    const sought = soughtContigs(selection);

    function spanPasses(spans: Spans, i: number): boolean {
      if (i === 0 || spans.contig(i) !== spans.contig(i - 1)) seen.add(spans.contig(i));
      const flag = spans.flag(i);
      if ((flag & requireFlags) !== requireFlags || flag & excludeFlags || spans.mapq(i) < minMapq) return false;
      return regions?.overlaps(spans.contig(i), spans.start(i), spans.end(i)) ?? true;
    }

    function apply(batch: Batch): Batch {
      const records = spans?.list(batch) ?? listed(batch, where!.language.after);
      const taken = chosen.of(
        records,
        (i) => (!spans || spanPasses(spans, i)) && (!where || where.passes(records.address(i), records.address(i + 1))),
      );
      return { ...taken, count: where?.language.countIn?.(taken) ?? taken.count };
    }

    // A reader may skip what the expression rules out, but not while a contig is sought: that may occur only there.
    const mayPass = sought.length === 0 ? where?.mayPass : undefined;
    return {
      wanted: (regions ?? mayPass) && { regions, mayPass, sawContig: (name) => void seen.add(name) },
      needs: where?.needs,
      apply,
      origin: (address) => chosen.originOf(address),
      close: () => (sought.length > 0 ? tellingContigs(seen, sought) : undefined),
    };
  },

  conclude(rounds, selection, figures) {
    const seen = figures.flatMap((contigs) => contigs ?? []);
    for (const warning of checkContigs(selection, seen)) rounds.warn(warning);
  },
};
