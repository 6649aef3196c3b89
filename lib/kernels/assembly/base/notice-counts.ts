import { NOTICES } from './notices';

export function noticeCounts(): usize {
  return NOTICES;
}
