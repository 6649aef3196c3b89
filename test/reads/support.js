import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { bgzfBlocks } from '../../lib/codecs/bgzf-writer.js';
import { BGZF_END } from '../../lib/codecs/bgzf.js';
import { job, tool } from '../support/run.js';

/** Converts, and returns the output's text beside the summary. */
export async function converted(input, output, options) {
  const summary = await job('convert', input, { output, ...options });
  return { ...summary, text: readFileSync(output, 'latin1') };
}

export function wrap(text, width) {
  return text.match(new RegExp(`.{1,${width}}`, 'g')) ?? [];
}

export function fastqOf(reads) {
  return reads.map(({ title, seq, qual }) => `@${title}\n${seq}\n+\n${qual}\n`).join('');
}

export function fastaOf(sequences) {
  return sequences.map(({ title, seq }) => `>${title}\n${wrap(seq, 60).join('\n')}\n`).join('');
}

/** Lines as people save them. */
export function saved(lines, { newline, mark, blankLine, lastNewline }) {
  return (mark ? '\ufeff' : '') + (blankLine ? newline : '') + lines.join(newline) + (lastNewline ? newline : '');
}

/** BGZF with a block for every `size` bytes. */
export function tinyBlocks(text, size) {
  const bytes = Buffer.from(text);
  const blocks = [];
  for (let at = 0; at < bytes.length; at += size) blocks.push(...bgzfBlocks(bytes.subarray(at, at + size)));
  return Buffer.concat([...blocks, BGZF_END]);
}

/** The columns of `seqkit stats -a`. */
export function seqkitStats(file) {
  const [names, cells] = tool('seqkit', ['stats', '-a', '-T', file]).split('\n');
  return Object.fromEntries(names.split('\t').map((name, i) => [name, Number(cells.split('\t')[i])]));
}

export const textOf = (letters, lengths) => fc.string({ unit: fc.constantFrom(...letters), size: 'max', ...lengths });

export const titles = textOf('ab@>+ \t', { maxLength: 12 });

export const styles = fc.record({
  newline: fc.constantFrom('\n', '\r\n'),
  mark: fc.boolean(),
  blankLine: fc.boolean(),
  lastNewline: fc.boolean(),
  width: fc.constantFrom(1, 4, 7, 16, 1000),
  blockSize: fc.option(fc.integer({ min: 1, max: 90 })),
});

/** A task time of 0 makes every task stop after its first batch. */
export const cuts = fc.record({
  splitSize: fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 500 })),
  taskTime: fc.constantFrom(undefined, undefined, 0),
});

export const RUNS = { numRuns: Number(process.env.SEQSHARD_RUNS ?? 24), seed: 4 };
