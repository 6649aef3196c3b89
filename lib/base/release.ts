import manifest from '../../package.json' with { type: 'json' };
import { SeqshardError } from './errors.js';

export const RELEASE = manifest.version;

/** The first release did not note its own number, in a stack or in a job. */
export function releaseText(release?: string): string {
  return release === undefined ? 'an earlier seqshard' : `seqshard ${release}`;
}

/** Work files are private to one release. Another could misread them, and publish a wrong output. */
export function checkRelease({ release }: { release?: string }): void {
  if (release === RELEASE) return;
  const message = `${releaseText(release)} began the job, so ${releaseText(RELEASE)} cannot go on with it. Run it anew.`;
  throw new SeqshardError('usage', message);
}
