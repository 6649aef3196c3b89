import { CHECKS, checksSearch, failedChecks, newTotals } from '../../formats/bam/checks.js';
import type { Reading } from '../../stages/records.js';
import type { Step } from '../../stages/rounds.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import {
  type Findings,
  mergeFindings,
  noFindings,
  note,
  type Overview,
  searchFile,
  searchLeg,
  sumCounts,
} from './findings.js';
import { headerOf, openLeg, readBam, type CountedLeg } from './legs.js';
import type { fullCheckOptions } from './options.js';
import { countLines, findingLines, overviewLines, textOf } from './text.js';

/** `totals` says how often each check failed. */
type Failures = Record<'oneFailure' | 'twoFailures', Findings> & { totals: Record<string, number> };

export const fullCheckStep: Step<{ reading: Reading; limit: number }, CountedLeg, Failures & { positions: number }> = {
  name: 'bam-full-check',
  async run(task, { reading, limit }, leg) {
    const header = await headerOf(task, reading);
    const stream = await openLeg(task, reading, leg);
    const totals = newTotals(task.arena);
    const search = checksSearch(stream, header, 2, totals);
    const [oneFailure, twoFailures] = [noFindings(), noFindings()];
    const positions = await searchLeg(task, stream, header, leg, search, async ({ distance, isFound }) => {
      const checks = isFound ? failedChecks(search.verdict) : [];
      if (checks.length > 0)
        await note(checks.length === 1 ? oneFailure : twoFailures, stream, header, checks, distance, limit);
    });
    const counts = CHECKS.map((name, i): [string, number] => [name, totals.view().readDoubleLE(8 * i)]);
    return { positions, oneFailure, twoFailures, totals: Object.fromEntries(counts) };
  },
};

export const fullCheck: Operation<JobWith<typeof fullCheckOptions>, Overview & Failures> = {
  async plan(job, rounds) {
    const { limit } = job;
    const { tally, overview, results } = await searchFile(rounds, await readBam(job, rounds), fullCheckStep, { limit });
    const oneFailure = mergeFindings(results, 'oneFailure', limit);
    const twoFailures = mergeFindings(results, 'twoFailures', limit);
    const totals = sumCounts(results.flatMap((result) => Object.entries(result.totals)));
    return { ...tally, result: { ...overview, oneFailure, twoFailures, totals } };
  },
  report: ({ oneFailure, twoFailures, totals, ...overview }) =>
    textOf([
      ...overviewLines(overview),
      `${oneFailure.count} positions fail only one check, and ${twoFailures.count} fail exactly two`,
      ...findingLines('Positions that fail one check', oneFailure),
      ...findingLines('Positions that fail two checks', twoFailures),
      '',
      'Total error counts:',
      ...countLines(totals),
    ]),
};
