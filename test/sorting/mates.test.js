import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { duplicateLines, DUPLICATES_HEADER } from '../support/duplicates.js';
import { illuminaFastq } from '../support/fastq.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const read = (name) => readFileSync(at(name), 'utf8');
const outputs = { output: at('1.fq'), mateOutput: at('2.fq') };

const input = at('in.bam');
tool('samtools', [
  'sort',
  '-o',
  input,
  at('in.sam', `${DUPLICATES_HEADER}${duplicateLines(1, 3000, 500).join('\n')}\n`),
]);
tool('samtools', ['sort', '-n', '-o', at('names.bam'), input]);
tool('samtools', [
  'fastq',
  ...['1', '2', 's', '0'].flatMap((flag) => [`-${flag}`, at(`peer-${flag}.fq`)]),
  at('names.bam'),
]);

function expectSamtoolsMates({ warnings }) {
  expect(read('1.fq') === read('peer-1.fq') && read('2.fq') === read('peer-2.fq')).toBe(true);
  const singles = (read('peer-s.fq') + read('peer-0.fq')).match(/\n/g).length / 4;
  expect(warnings).toContainEqual(expect.stringMatching(`has no mate.*\\(${singles} times\\)`));
}

test.each([{ splitSize: '20k' }, {}, { taskTime: 0.001 }])(
  "alignments become samtools' mates with %o",
  async (options) => {
    expectSamtoolsMates(await job('convert', input, { ...outputs, ...options }));
  },
);

test('so do those that a command prints', async () => {
  expectSamtoolsMates(await job('pipe', input, { ...outputs, splitSize: '100k', command: ['cat'] }));
});

test('the reads that a command prints are taken as interleaved pairs', async () => {
  const [first, mate] = [1, 2].map((mate) => at(`r${mate}.fq`, [...illuminaFastq(200, 1, { mate })].join('')));
  const options = { ...outputs, mate, splitSize: '30k' };
  await job('pipe', first, { ...options, command: ['cat'] });
  expect([read('1.fq'), read('2.fq')]).toEqual([read('r1.fq'), read('r2.fq')]);
  await expect(job('pipe', first, { ...options, command: ['tail', '-n', '+5'] })).rejects.toMatchObject({
    code: 'tool',
  });
  await job('pipe', first, { ...options, command: ['true'] });
  expect([read('1.fq'), read('2.fq')]).toEqual(['', '']);
});

test.each([
  [{ output: at('1.bam'), mateOutput: at('2.bam') }, 'written as FASTQ or FASTA'],
  [{ ...outputs, sort: true }, 'cannot be sorted'],
])('%o is refused', async (options, message) => {
  await expect(job('convert', input, options)).rejects.toThrow(message);
});
