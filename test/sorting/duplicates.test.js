import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { memory } from '../../lib/kernels/index.js';
import { parseJob } from '../../lib/pipeline/parse-job.js';
import { arranged } from '../../lib/stages/arrange/arrange.js';
import { read } from '../../lib/stages/read/read.js';
import { scan, scanStep } from '../../lib/stages/read/scan.js';
import { expectSameLines } from '../support/alignments.js';
import { corpus } from '../support/corpus.js';
import { duplicateLines, DUPLICATES_HEADER } from '../support/duplicates.js';
import { HAS_CORPUS } from '../support/environment.js';
import { markByPicard } from '../support/picard.js';
import { immediateRounds } from '../support/rounds.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const linesOf = (text) => text.split('\n').slice(0, -1);
const view = (file) => linesOf(tool('samtools', ['view', file]));
const samOf = (name, lines, header = DUPLICATES_HEADER) => at(name, `${header}${lines.join('\n')}\n`);
const nameOf = (line) => line.slice(0, line.indexOf('\t'));
const byNames = (lines) => lines.toSorted((a, b) => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b)));
const tableOf = (file) => /^## METRICS CLASS.*\n(.+\n)+/m.exec(readFileSync(file, 'utf8'))[0];
/** Picard reorders the tags. */
const comparable = (line) =>
  [
    ...line.split('\t', 11),
    ...line
      .split('\t')
      .slice(11)
      .map((tag) => tag.slice(0, 2))
      .sort(),
  ].join('\t');
const isMarked = (line) => (line.split('\t', 2)[1] & 1024) !== 0;

function realCase(path) {
  const header = tool('samtools', ['view', '-H', '--no-PG', corpus(path)]);
  return { name: path.replaceAll('/', '-'), header, lines: view(corpus(path)) };
}

const CASES = [
  { name: 'dense', lines: duplicateLines(1, 2000, 6) },
  { name: 'sparse', lines: duplicateLines(2, 1000, 3000), opticalDistance: 250 },
  ...(HAS_CORPUS ? ['spark-bam/1.bam', 'spark-bam/2.bam', 'formatspecimens/BAM/ex1_header.bam'].map(realCase) : []),
];

beforeAll(() =>
  markByPicard(
    CASES.map(({ name, header, lines, opticalDistance = 100 }) => ({
      INPUT: samOf(`${name}.names.sam`, byNames(lines), header),
      OUTPUT: at(`${name}.picard.sam`),
      METRICS_FILE: at(`${name}.picard.txt`),
      OPTICAL_DUPLICATE_PIXEL_DISTANCE: opticalDistance,
    })),
  ),
);

describe.each(CASES)('$name', ({ name, opticalDistance }) => {
  test.each([
    { from: 'name', splitSize: '40k' },
    { from: 'position', splitSize: '25k' },
    { from: 'position', sortBy: 'name' },
  ])(
    "flags and metrics are Picard's from the order by $from, at splits of $splitSize",
    async ({ from, ...options }) => {
      let input = at(`${name}.names.sam`);
      if (from === 'position') tool('samtools', ['sort', '-l1', input, '-o', (input = at('in.bam'))]);
      const [output, duplicateMetrics] = [at('out.sam'), at('out.txt')];
      await job('sort', input, { ...options, output, duplicateMetrics, opticalDistance });
      const [ours, expected] = [output, at(`${name}.picard.sam`)].map((file) => view(file).map(comparable));
      expect(expected.filter(isMarked).length).toBeGreaterThan(10);
      expect(tableOf(duplicateMetrics)).toBe(tableOf(at(`${name}.picard.txt`)));
      expectSameLines(ours.toSorted(), expected.sort());

      const placeOf = (line) => line.split('\t', 10).toSpliced(1, 1).join();
      tool('samtools', ['sort', ...(options.sortBy ? ['-n'] : []), input, '-o', at('sorted.sam')]);
      expectSameLines(ours.map(placeOf), view(at('sorted.sam')).map(placeOf));
    },
  );
});

test('tasks that are out of time hand on their rest between templates, duplicate sets, and marked records', async () => {
  const collect = scanStep('collect', () => {
    const chunks = [];
    return {
      write: ({ start, end }) => void chunks.push(Buffer.from(memory().subarray(start, end))),
      close: () => chunks,
    };
  });
  const inputs = [samOf('many.sam', duplicateLines(3, 8000, 40))];
  async function marked(isOverdue, splitSize) {
    const rounds = immediateRounds(at, { isOverdue });
    const records = await read(rounds, parseJob({ version: 1, operation: 'count', inputs, splitSize }));
    const { results } = await scan(rounds, collect, await arranged(rounds, records, { markDuplicates: true }), null);
    return results;
  }
  const [whole, handedOn] = [await marked(false), await marked(true, '1500k')];
  expect(handedOn.length).toBeGreaterThan(whole.length + 10);
  expect(Buffer.concat(handedOn.flat()).equals(Buffer.concat(whole.flat()))).toBe(true);
});

const line = (name, flag, pos, tags = '') =>
  `${name}\t${flag}\tc1\t${pos}\t9\t2M\t${flag & 1 ? '=\t5' : '*\t0'}\t0\tAC\tII${tags}`;

async function flagsOf(lines, splitSize) {
  const options = { output: at('out.sam'), markDuplicates: true, splitSize };
  const { warnings } = await job('convert', samOf('few.sam', lines), options);
  return { flags: view(options.output).map((text) => Number(text.split('\t')[1])), warnings };
}

test.each([30, undefined])(
  'reads without a name, and one name in two read groups, are no template',
  async (splitSize) => {
    const lines = [1, 1, 1, 2].map((pos) => line('*', 0, pos));
    lines.push(line('a', 0, 3, '\tRG:Z:a'), line('b', 0, 3, '\tRG:Z:a'), line('b', 0, 4, '\tRG:Z:b'));
    expect(await flagsOf(lines, splitSize)).toEqual({ flags: [0, 1024, 1024, 0, 0, 1024, 0], warnings: [] });
  },
);

test('a missing mate and a repeated name draw warnings', async () => {
  expect(await flagsOf([line('a', 65, 1), line('b', 65, 1), line('c', 0, 2), line('c', 0, 2)])).toEqual({
    flags: [65, 65, 0, 1024],
    warnings: [
      expect.stringMatching(/mate is flagged as mapped.*\(2 times\)/),
      expect.stringMatching(/more primary records/),
    ],
  });
});

test('a table whose name ends in .gz is compressed', async () => {
  const duplicateMetrics = at('none.txt.gz');
  await job('sort', at('none.sam', DUPLICATES_HEADER), { output: at('none.bam'), duplicateMetrics });
  expect(String(gunzipSync(readFileSync(duplicateMetrics)))).toContain('\none\t0\t');
});

test('no records give a table of zeros, and other kinds are refused', async () => {
  const options = { output: at('none.bam'), duplicateMetrics: at('none.txt') };
  await job('sort', at('none.sam', DUPLICATES_HEADER), options);
  expect(tableOf(options.duplicateMetrics)).toContain('\none\t0\t0\t0\t0\t0\t0\t0\t0\t\n');
  const refused = job('sort', at('a.bed', 'c\t1\t2\n'), { output: at('b.bed'), markDuplicates: true });
  await expect(refused).rejects.toThrow('only alignments can be marked');
});
