// Who may run how many tasks, and who is next. A place is the right to one running Lambda.
import { sum } from '../../../base/collections.js';

/** A job wants places for a round. It gives up those that it has, so no two jobs can wait for each other. */
export interface Ask {
  type: 'ask';
  /** The ARN. */
  execution: string;
  /** When the execution started, in ISO 8601. */
  since: string;
  tasks: number;
  concurrency: number;
  /** The execution waits, free of charge, until this is answered. */
  token: string;
}

/** After `round-over` a job keeps one place, so that its plan and reduce wait for nobody. */
export type Message = Ask | { type: 'round-over' | 'ended'; execution: string };

export interface Holder {
  places: number;
  isInRound: boolean;
  /** Until the job has been told of its places. */
  token?: string;
  /** When the execution was last known to run, in milliseconds since the epoch. */
  seen: number;
}

export interface Line {
  /** By their executions. */
  holders: Record<string, Holder>;
  /** Oldest job first. */
  waiting: Ask[];
}

/** What the cap leaves of an account's quota is for the gate, the jobs' first plans, and other people's functions. */
const SHARE_OF_QUOTA = 0.8;
const LEAST_ROOM = 2;

export function capOf(quota: number, maxTasks = Math.floor(SHARE_OF_QUOTA * quota)): number {
  return Math.max(1, Math.min(maxTasks, quota - LEAST_ROOM));
}

export function hear(line: Line, message: Message): void {
  const { execution } = message;
  if (message.type === 'round-over') {
    const holder = line.holders[execution];
    if (holder) line.holders[execution] = { places: 1, isInRound: false, seen: holder.seen };
    return;
  }
  delete line.holders[execution];
  line.waiting = line.waiting.filter((ask) => ask.execution !== execution);
  if (message.type !== 'ask') return;
  const since = Date.parse(message.since);
  const lastOlder = line.waiting.findLastIndex((ask) => Date.parse(ask.since) <= since);
  line.waiting.splice(lastOlder + 1, 0, message);
}

/** Gives free places to the jobs at the front. None overtakes, or small jobs could keep a wide one out for ever. */
export function admit(line: Line, cap: number, now: number): void {
  let free = cap - sum(Object.values(line.holders), ({ places }) => places);
  for (let next = line.waiting[0]; next; next = line.waiting[0]) {
    const { execution, tasks, concurrency, token } = next;
    const wanted = Math.min(tasks, concurrency, cap);
    // A round cannot widen once it has begun, so it waits rather than crawl through a few places.
    if (free < wanted / 2) return;
    // It takes the fewest places that need no more turns: 400 tasks take two turns with 399 places, and with 200 too.
    const turns = Math.ceil(tasks / Math.min(wanted, free));
    const places = Math.ceil(tasks / turns);
    line.holders[execution] = { places, isInRound: true, token, seen: now };
    line.waiting.shift();
    free -= places;
  }
}
