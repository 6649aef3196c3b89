import { checkers } from '../../formats/bam/checkers.js';
import { CHECKS, checksSearch, failedChecks, newTotals } from '../../formats/bam/checks.js';
import type { Pinned } from '../../storage/store.js';
import type { Operation, Step } from '../../stages/rounds.js';
import type { JobWith } from '../options.js';
import type { Reading } from '../../stages/read/open-split.js';
import { type Findings, mergeFindings, noFindings, note, type Overview, searchFile, searchSpan } from './findings.js';
import type { CheckerName, checkOptions } from './options.js';
import { headerOf, openSpan, pinLists, planBam, type Span } from './spans.js';
import { findingLines, overviewLines, textOf } from './text.js';

type Mistakes = Record<'falsePositives' | 'falseNegatives', Findings>;
type Shared = { reading: Reading; checker: CheckerName; list?: Pinned; limit: number };

export const checkStep: Step<Shared, Span, Mistakes & { positions: number }> = {
  name: 'bam-check',
  async run(task, { reading, checker, list, limit }, span) {
    const header = await headerOf(task, reading);
    const stream = await openSpan(task, reading, span);
    const search = checkers[checker](stream, header, list);
    const explain = checksSearch(stream, header, CHECKS.length, newTotals(task.heap));
    const mistakes = { falsePositives: noFindings(), falseNegatives: noFindings() };
    const positions = await searchSpan(task, stream, header, span, search, async ({ distance, isFound }) => {
      if (isFound && distance === 0) return;
      const passed = await explain(1);
      stream.window.at -= passed;
      await note(
        isFound ? mistakes.falsePositives : mistakes.falseNegatives,
        stream,
        header,
        failedChecks(explain.verdict),
        distance,
        limit,
      );
    });
    return { positions, ...mistakes };
  },
};

export const check: Operation<JobWith<typeof checkOptions>, Overview & Mistakes & { checker: CheckerName }> = {
  async plan(job, rounds) {
    const { checker, limit } = job;
    const plan = await planBam(job, rounds);
    const [list] = await pinLists(plan.reading, checker, rounds);
    const { tally, overview, results } = await searchFile(rounds, plan, checkStep, { checker, list, limit });
    const falsePositives = mergeFindings(results, 'falsePositives', limit);
    const falseNegatives = mergeFindings(results, 'falseNegatives', limit);
    return { ...tally, result: { ...overview, checker, falsePositives, falseNegatives } };
  },
  report: ({ checker, falsePositives, falseNegatives, ...overview }) =>
    textOf([
      ...overviewLines(overview),
      `${checker}: ${falsePositives.count} false positives, ${falseNegatives.count} false negatives`,
      ...findingLines('False positives', falsePositives),
      ...findingLines('False negatives', falseNegatives),
    ]),
};
