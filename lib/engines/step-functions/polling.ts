// How often a waiting client asks about its job. An account may ask 10 to 15 times a second, whoever asks.
import { asSeqshardError } from '../../base/errors.js';

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 30_000;
/** Asking less often as a job gets older delays its end by at most this share. */
const SHARE_OF_AGE = 0.1;
const USUAL_PAUSE_MS = 10_000;
/** About five minutes' worth. */
const MOST_FAULTS = 20;

function isThrottle(error: unknown): boolean {
  return /Throttl|SlowDown/.test((asSeqshardError(error).cause as Error | undefined)?.name ?? '');
}

export class Polling {
  private readonly began = Date.now();
  private faults = 0;
  private backoff = 0;

  /** Unless the job is known to be there, a fault may as well mean a wrong address. */
  constructor(private isKnown: boolean) {}

  /** In milliseconds. It is spread, so that the clients of a batch do not ask in step. */
  get pause(): number {
    const usual = Math.min(USUAL_PAUSE_MS, FIRST_PAUSE_MS + SHARE_OF_AGE * (Date.now() - this.began));
    return usual + Math.random() * this.backoff;
  }

  /** Undefined after a passing fault, since the job runs on. A throttle is never a reason to give up. */
  async ask<Answer>(question: () => Promise<Answer>): Promise<Answer | undefined> {
    try {
      const answer = await question();
      this.isKnown = true;
      this.faults = 0;
      this.backoff /= 2;
      return answer;
    } catch (error) {
      const mayPass = asSeqshardError(error).code === 'unavailable' && this.isKnown && ++this.faults <= MOST_FAULTS;
      if (!mayPass && !isThrottle(error)) throw error;
      this.backoff = Math.min(LONGEST_PAUSE_MS, 1000 + 2 * this.backoff);
      return undefined;
    }
  }
}
