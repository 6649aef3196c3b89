import { readFileSync } from 'node:fs';
import { job, tool } from '../support/run.js';

export function pipe(inputs, output, command, options = {}) {
  return job('pipe', inputs, { output, command, ...options });
}

/** A command that runs a script. Its dollars are doubled, so that the shell gets them. */
export function sh(script, ...args) {
  return ['sh', '-c', script.replaceAll('$', () => '$$'), 'sh', ...args];
}

export const linesOf = (text) => text.split('\n').filter(Boolean);
export const read = (file) => readFileSync(file, 'latin1');
export const readsOf = (file) => linesOf(tool('samtools', ['view', file]));
export const variantsOf = (file) => linesOf(tool('bcftools', ['view', '-H', file]));

export function bedOf(random, count) {
  const feature = (_, i) => {
    const start = random.below(3000);
    return `${random.pick(['b', 'a', 'a'])}\t${start}\t${start + random.pick([0, 1, 30, 30, 900])}\tf${i}`;
  };
  return Array.from({ length: count }, feature);
}

export const textOf = (lines) => lines.map((line) => `${line}\n`).join('');
