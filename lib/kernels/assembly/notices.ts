import { NOTICES } from './shared/notices';

export function noticeCounts(): usize {
  return NOTICES;
}
