import { getJson, putJson, storeFor } from '../storage/index.js';
import type { Waiting } from './ledger.js';
import { workFiles } from './work.js';

/** How far the current round is. */
export interface Progress {
  /** What the round does, such as `write` or `join`. */
  stage: string;
  doneTasks: number;
  totalTasks: number;
}

export type RoundFile = Omit<Progress, 'doneTasks'> & { ledger: string; receipts: string };

export function recordRound({ step, tasks: [first, ...others], trial }: Waiting): Promise<void> {
  const round: RoundFile = {
    stage: step,
    ledger: first!.ledger,
    totalTasks: trial ? trial.tried + trial.untried : 1 + others.length,
    receipts: workFiles.receipts(first!),
  };
  return putJson(workFiles.round(first!.work), round);
}

/** As anyone can see it who may read the work prefix. */
export async function progressOf(work: string): Promise<Progress | undefined> {
  const round = await getJson<RoundFile>(workFiles.round(work));
  if (!round) return undefined;
  const files = await (await storeFor(work)).list(round.receipts);
  // A local folder also shows the drafts of receipts, which a killed job may have left.
  const receipts = files.filter((url) => url.endsWith('.json'));
  return { stage: round.stage, doneTasks: receipts.length, totalTasks: round.totalTasks };
}
