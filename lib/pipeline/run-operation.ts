import { entryOf } from '../operations/index.js';
import { unobeyed } from '../stages/obedience.js';
import { schemeOf } from '../storage/urls.js';
import { filesOf } from './job-files.js';
import { type JobStep, optionsOf, type StepSummary } from './job.js';
import type { SavedRounds } from './saved-rounds.js';

/** The options that say how to reach a store are obeyed by the store. */
function obeyedByStores(job: JobStep, work: string): string[] {
  const schemes = new Set([work, ...filesOf(job).map(({ url }) => url)].map(schemeOf));
  return schemes.has('s3') ? ['signRequest', 'requestPayer'] : schemes.has('gs') ? ['signRequest'] : [];
}

/** Replays one operation. `asked` is what the user wrote of it, where plan has added to that. */
export async function runOperation(rounds: SavedRounds, job: JobStep, asked = job): Promise<StepSummary> {
  const { replay, work } = rounds;
  const { operation } = job;
  const { result, ...tally } = await (await entryOf(operation).load()).plan(job, rounds);
  replay.checkNotWaiting();
  rounds.obey(obeyedByStores(job, work));
  const warnings = [...unobeyed(optionsOf(operation), asked, replay.obeyed), ...replay.warnings];
  return { operation, ...tally, warnings, result };
}
