import { illuminaSam } from './illumina.js';
import { tool } from './run.js';

/** Writes a small BAM of pairs, and returns its path. */
export function pairedBam(file) {
  tool('samtools', ['view', '-b', '-o', file], { input: [...illuminaSam(2000, 1)].join('') });
  return file;
}

/** What examples/insert-sizes.ts must print, by samtools. */
export function insertSizes(file) {
  const script = `samtools view -f 2 -F 0x900 -e 'tlen > 0' "$0" | cut -f 9 | sort -n | uniq -c | awk '{ print $2 "\\t" $1 }'`;
  const histogram = tool('bash', ['-o', 'pipefail', '-c', script, file]);
  if (histogram === '') throw new Error(`${file} has no proper pairs`);
  return histogram;
}
