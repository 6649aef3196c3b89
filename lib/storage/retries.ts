// The SDK's own strategy shares 500 tokens among a client's requests: 35 retries, where reduce has 128 copies in flight.
// This one gives each request its own attempts.
import { setTimeout as sleep } from 'node:timers/promises';

export const MOST_ATTEMPTS = 6;
/** The longest first pause for each kind of error that is worth another attempt. Each further one may be twice as long. */
const FIRST_PAUSE_MS: Record<string, number> = { THROTTLING: 500, TRANSIENT: 100 };

export interface Token {
  getRetryCount(): number;
  getRetryDelay(): number;
}

const tokenAfter = (retries: number): Token => ({ getRetryCount: () => retries, getRetryDelay: () => 0 });

export const retryStrategy = {
  acquireInitialRetryToken: (): Promise<Token> => Promise.resolve(tokenAfter(0)),
  /** When this throws, the SDK throws the request's own error. */
  async refreshRetryTokenForRetry(token: Token, { errorType }: { errorType: string }): Promise<Token> {
    const [retries, pause] = [token.getRetryCount(), FIRST_PAUSE_MS[errorType]];
    if (pause === undefined || retries + 1 >= MOST_ATTEMPTS) throw new Error('no further attempt');
    await sleep(Math.random() * pause * 2 ** retries);
    return tokenAfter(retries + 1);
  },
  recordSuccess: (): void => undefined,
};
