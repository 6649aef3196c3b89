import { checkers } from '../../formats/bam/checkers.js';
import { CHECKS, checksSearch, failedChecks, newTotals } from '../../formats/bam/checks.js';
import type { Reading } from '../../stages/records.js';
import type { Step } from '../../stages/rounds.js';
import type { Pinned } from '../../storage/store.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import { type Findings, mergeFindings, noFindings, note, type Overview, searchFile, searchLeg } from './findings.js';
import { headerOf, openLeg, pinLists, readBam, type CountedLeg } from './legs.js';
import type { CheckerName, checkOptions } from './options.js';
import { findingLines, overviewLines, textOf } from './text.js';

type Mistakes = Record<'falsePositives' | 'falseNegatives', Findings>;
type Checking = { reading: Reading; checker: CheckerName; list?: Pinned; limit: number };

export const checkStep: Step<Checking, CountedLeg, Mistakes & { positions: number }> = {
  name: 'bam-check',
  async run(task, { reading, checker, list, limit }, leg) {
    const header = await headerOf(task, reading);
    const stream = await openLeg(task, reading, leg);
    const search = checkers[checker](stream, header, list);
    const explain = checksSearch(stream, header, CHECKS.length, newTotals(task.arena));
    const mistakes = { falsePositives: noFindings(), falseNegatives: noFindings() };
    const positions = await searchLeg(task, stream, header, leg, search, async ({ distance, isFound }) => {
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
    const records = await readBam(job, rounds);
    const [list] = await pinLists(records, checker, rounds);
    const { tally, overview, results } = await searchFile(rounds, records, checkStep, { checker, list, limit });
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
