import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { run } from '../../lib/api/run.js';
import { bgzf } from '../support/bam.js';
import { job, scratch } from '../support/run.js';
import { fastq, flipped, through } from './support.js';

const at = scratch();
const texts = [1, 2].map((mate) => fastq(1200, 1, { mate, coverage: 1 }));
const codecs = {
  gzip: (text) => gzipSync(text, { memLevel: 4 }),
  bzip2: (text) => through('bzip2', ['-1'], text),
  bgzf: (text) => bgzf(text),
};
const MODES = [{}, { splitSize: '9k', taskTime: 1000 }, { splitSize: '40k', taskTime: 0 }];

test.each([
  ['gzip', 'gzip'],
  ['bgzf', 'gzip'],
  ['gzip', 'bzip2'],
])('%s pairs with %s', async (...names) => {
  const [first, mate] = names.map((name, i) => at(`R${i + 1}.${name}`, codecs[name](texts[i])));
  const outputs = { output: at('1.fq'), mateOutput: at('2.fq') };
  for (const mode of MODES) {
    const { records, splits } = await job('convert', first, { mate, ...outputs, ...mode });
    expect({ records, isSplit: splits > 1 }).toEqual({ records: 1200, isSplit: 'splitSize' in mode });
    expect(Object.values(outputs).map((file, i) => readFileSync(file).equals(texts[i]))).toEqual([true, true]);
  }
});

test.each([
  ['gzip', 8],
  ['bzip2', 2],
])('the last checksum of either %s file is checked', async (name, fromEnd) => {
  const good = texts.map(codecs[name]);
  for (const bad of [0, 1]) {
    const [first, mate] = good.map((bytes, i) =>
      at(`${i}.${name}`, i === bad ? flipped(bytes, 8 * (bytes.length - fromEnd)) : bytes),
    );
    for (const mode of MODES) await expect(job('count', first, { mate, ...mode })).rejects.toThrow(/fails its CRC/);
  }
});

test('one worker surveys a gzip mate only if the other file is split', async () => {
  const mate = at('mate.gz', codecs.gzip(texts[1]));
  for (const name of ['gzip', 'bgzf']) {
    const stages = new Set();
    const inputs = [at('first', codecs[name](texts[0]))];
    const document = { version: 1, operation: 'count', inputs, mate, workers: 1, splitSize: '30k' };
    await run(document, { onProgress: ({ stage }) => stages.add(stage) });
    expect(stages.has('gzip-blocks')).toBe(name === 'bgzf');
  }
});
