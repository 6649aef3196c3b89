import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readSheet } from '../../lib/api/batch/sheet.js';
import { estimateJob, open, run } from '../../lib/api/index.js';
import { inputName } from '../../lib/stages/input-name.js';
import { fastqOf } from '../reads/support.js';
import { fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const reads = (...titles) => fastqOf(titles.map((title) => ({ title, seq: 'ACGT', qual: 'IIII' })));
const read = (name) => readFileSync(at(name), 'utf8');
const sheetOf = (...rows) => at('sheet.csv', rows.map((row) => `${row}\n`).join(''));
const batch = (operation, options, controls) => run({ version: 1, operation, workers: 1, ...options }, controls);
const statesOf = ({ jobs }) => jobs.map(({ name, state }) => `${name} ${state}`);
const [a, b, cut] = [
  at('a.fq', reads('a')),
  at('b.fastq.gz', gzipSync(reads('b', 'c'))),
  at('cut.fq', reads('a').slice(0, -3)),
];

test('of 500 samples three are damaged: they fail alone, and a rerun does only those', async () => {
  mkdirSync(at('in'));
  const samples = Array.from({ length: 500 }, (_, i) => `s${i}`);
  const damaged = ['s7', 's250', 's499'];
  const store = (name, length) => at(`in/${name}.fq.gz`, gzipSync(reads(name)).subarray(0, length));
  for (const name of samples) store(name, damaged.includes(name) ? -5 : undefined);
  sheetOf('sample,fastq_1,fastq_2', ...samples.map((name) => `${name},in/${name}.fq.gz,`));
  const args = 'convert --sheet sheet.csv -o many/{sample}.fq --keep-going --skip-done -j 2'.split(' ');

  const first = await seqshard(args, { cwd: at() });
  expect(first.status).toBe(1);
  expect(first.stdout.match(/^\w+(?= +failed +- +in\/)/gm)).toEqual(damaged);
  expect(first.stderr).toMatch(/497 succeeded, 3 failed\.\n$/);
  expect(readdirSync(at('many'))).toHaveLength(497);

  for (const name of damaged) store(name);
  const second = await seqshard([...args, '--json'], { cwd: at() });
  expect(second.status).toBe(0);
  const done = JSON.parse(second.stdout).jobs.filter(({ state }) => state !== 'skipped');
  expect(done.map(({ name, summary }) => [name, summary.records])).toEqual(damaged.map((name) => [name, 1]));
  expect(samples.map((name) => read(`many/${name}.fq`))).toEqual(samples.map((name) => reads(name)));
});

test('the rows of a sample are its lanes, and each sample may have a folder', async () => {
  const lane = (name, ...titles) =>
    [1, 2].map((mate) => at(`${name}_R${mate}.fq`, reads(...titles.map((title) => `${title}/${mate}`))));
  const sheet = sheetOf('sample,fastq_1,fastq_2', `x,${lane('x_L1', 'p')}`, `y,${a},`, `x,${lane('x_L2', 'q', 'r')}`);
  await batch('convert', { sheet, output: at('lanes/{sample}/{name}.fq') });
  expect(read('lanes/x/x_L1.fq')).toBe(reads('p/1', 'p/2', 'q/1', 'q/2', 'r/1', 'r/2'));
  expect(read('lanes/y/a.fq')).toBe(reads('a'));

  const patterns = { inputs: [at('x_*_R1.fq')], mate: at('x_*_R2.fq') };
  const { jobs } = await batch('count', { ...patterns, each: true });
  expect(jobs.map(({ name, summary }) => [name, summary.records])).toEqual([
    ['x_L1', 1],
    ['x_L2', 2],
  ]);
  expect((await batch('count', { ...patterns, each: false })).records).toBe(3);
  const splits = await (await open(patterns.inputs[0], { mate: patterns.mate })).splits({ workers: 1 });
  let pairs = 0;
  for await (const { length } of (await open(splits.at(-1))).batches()) pairs += length;
  expect(pairs).toBe(2);
});

test('each sample goes through a chain', async () => {
  const steps = [
    { operation: 'convert', regions: ['{sample}'], output: at('chained/{sample}.bam'), writeIndex: true },
    { operation: 'count' },
  ];
  const options = {
    steps,
    sheet: sheetOf('sample,file', `chr1,${fixture('reads.bam')}`, `chr2,${fixture('reads.bam')}`),
  };
  for (const { name, summary } of (await batch('chain', options)).jobs)
    expect(`${summary.result.steps[1].records}\n`).toBe(
      tool('samtools', ['view', '-c', at(`chained/${name}.bam`), name]),
    );
  expect(statesOf(await batch('chain', { ...options, skipDone: true }))).toEqual(['chr1 skipped', 'chr2 skipped']);
});

test('files in a shared folder go by the name of what their step reads or writes', async () => {
  const sheet = sheetOf('sample,file', `x,${a}`, `y,${b}`);
  const cutAfter = (output) => [
    { operation: 'convert', output },
    { operation: 'split', chunks: 1, output: at('shared') },
  ];
  const alike = at('apart/{sample}/reads.fq');
  const refusal = /x and y would both write this/;
  await expect(batch('chain', { sheet, steps: cutAfter(alike) })).rejects.toThrow(refusal);
  await expect(batch('convert', { sheet, output: alike, qc: at('shared') })).rejects.toThrow(refusal);
  const options = { sheet, steps: cutAfter(at('apart/{sample}.fq')), skipDone: true };
  expect(statesOf(await batch('chain', options))).toEqual(['x succeeded', 'y succeeded']);
  expect(statesOf(await batch('chain', options))).toEqual(['x skipped', 'y skipped']);
});

test('a failure ends a batch, unless it is to keep going', async () => {
  const options = { inputs: [a, cut, b], each: true, output: at('stop/{name}.fa') };
  await expect(batch('convert', options)).rejects.toThrow(/cut\.fq: .* The batch stopped at cut/);
  expect(readdirSync(at('stop'))).toEqual(['a.fa']);
  utimesSync(at('stop/a.fa'), 1, 1);
  const summary = await batch('convert', { ...options, keepGoing: true, skipDone: true });
  expect(statesOf(summary)).toEqual(['a skipped', 'cut failed', 'b succeeded']);
  expect(summary).toMatchObject({ failed: 1, warnings: [expect.stringMatching(/a\.fq is newer than its output/)] });
});

test('an interrupt starts no more jobs', async () => {
  const stop = new AbortController();
  const onProgress = ({ doneTasks }) => doneTasks === 1 && stop.abort();
  const running = batch(
    'convert',
    { inputs: [a, b], each: true, keepGoing: true, output: at('ended/{name}.fa') },
    { signal: stop.signal, onProgress },
  );
  await expect(running).rejects.toMatchObject({ code: 'interrupted' });
  expect(readdirSync(at('ended'))).toEqual(['a.fa']);
});

test('jobs that share the threads stay apart, though one fails among them', async () => {
  const whole = readFileSync(fixture('reads.bam'));
  const inputs = [at('broken.bam', Buffer.from(whole).fill(7, 40_000, 40_100)), at('p.bam', whole), at('q.bam', whole)];
  const summary = await batch('convert', {
    inputs,
    each: true,
    keepGoing: true,
    workers: 4,
    splitSize: '9k',
    output: at('pool/{name}.sam'),
  });
  expect(statesOf(summary)).toEqual(['broken failed', 'p succeeded', 'q succeeded']);
  for (const name of 'pq')
    expect(tool('samtools', ['view', at(`pool/${name}.sam`)])).toBe(tool('samtools', ['view', inputs[1]]));
});

test('datasets, indexes and chunks count as done only when they are whole', async () => {
  const inputs = ['s.bam', 's.1.bam'].map((name) => (copyFileSync(fixture('reads.bam'), at(name)), at(name)));
  for (const [operation, options, before] of [
    ['convert', { output: at('sets/{name}/') }],
    ['split', { output: at('chunks'), chunks: 2 }],
    ['convert', { output: at('indexed/{name}.bam'), writeIndex: true }, { writeIndex: false }],
  ]) {
    if (before) await batch(operation, { inputs, each: true, ...options, ...before });
    await batch(operation, { inputs: inputs.slice(1), each: true, ...options });
    const summary = await batch(operation, { inputs, each: true, skipDone: true, ...options });
    expect(statesOf(summary)).toEqual(['s succeeded', 's.1 skipped']);
  }
  expect((await batch('count', { inputs, each: true, skipDone: true })).warnings).toEqual([
    expect.stringMatching(/no effect/),
  ]);
});

test('a dry run prices the whole and makes nothing, and --max-cost holds for the whole', async () => {
  const options = { operation: 'convert', inputs: [a, b], each: true, output: at('priced/{name}/out.fa') };
  const one = await estimateJob({ version: 1, operation: 'convert', inputs: [a], output: at('one.fa') });
  const { splits, usage } = await estimateJob({ version: 1, ...options });
  expect([splits, usage.transitions]).toEqual([2, 2 * one.usage.transitions]);
  await expect(batch('convert', { ...options, maxCost: 1.5 * one.usage.dollars })).rejects.toThrow(
    'No job was started',
  );
  expect(existsSync(at('priced'))).toBe(false);
});

test('a sample reaches a command only as a plain word', async () => {
  const options = { command: ['sh', '-c', 'sed "1s/$/ {sample}${sample}/"'], output: at('piped/{sample}.fq') };
  await batch('pipe', { sheet: sheetOf('sample,file', `NA-1,${a}`), ...options });
  expect(read('piped/NA-1.fq')).toBe(reads('a NA-1'));
  await expect(batch('pipe', { sheet: sheetOf('sample,file', `$(id),${a}`), ...options })).rejects.toThrow(
    'only letters',
  );
  await batch('convert', { sheet: sheetOf('sample,file', `$& (é) *,${a}`), output: at('piped/{sample}.fq') });
  expect(read('piped/$& (é) *.fq')).toBe(reads('a'));
});

test.each([
  [{ inputs: [a, b], each: true, output: at('never/all.fa') }, /would both write this. Put \{name\}/],
  [{ inputs: [a, at('a.fastq')], each: true }, /would both write this. Give them different names/],
  [{ inputs: [a, b], each: true, output: `${at('never')}/{name}/../all.fa` }, /both write/],
  [{ inputs: [a, b], each: true, gzipIndex: at('index') }, /would both write this. Put \{name\} into .*gzipIndex/],
  [{ inputs: [a, at('a.x.fq')], each: true, output: at('{name}.x.fq') }, /another reads it/],
  [{ inputs: [a], each: true, output: '-', format: 'fasta' }, /cannot share stdout/],
  [{ inputs: [a], each: true, output: at('{sample}.fa') }, /needs --sheet/],
  [{ inputs: [at('...fq')], each: true }, /cannot be part of a file's name: "\.\."/],
  [{ inputs: ['-'], each: true }, /no pipes/],
  [{ inputs: [a, b], mate: a, each: true }, /2 inputs and 1 mate/],
  [{ inputs: [a], keepGoing: true }, /need the job's "each" or/],
  [{ inputs: [a], sheet: 'sheet.csv' }, /give no inputs/],
  [{ inputs: [a], each: 'yes' }, /must be true or false/],
])('a wrong batch is refused before any job: %#', async (options, message) => {
  const refusal = { code: 'usage', message: expect.stringMatching(message) };
  await expect(batch('convert', { output: at('never/{name}.fa'), ...options })).rejects.toMatchObject(refusal);
  expect(existsSync(at('never'))).toBe(false);
});

const ROWS = [
  ['sample', 'fastq_1', 'fastq_2'],
  ['007', 'a,1.fq', 'a,2.fq'],
  ['Müller', 'b.fq', ''],
];
const saved = (rows, delimiter, newline = '\r\n') =>
  rows
    .map((row) => row.map((cell) => (cell.includes(delimiter) ? `"${cell}"` : cell)).join(delimiter) + newline)
    .join('');

test.each(
  Object.entries({
    'CSV UTF-8': `\ufeff${saved(ROWS, ',')}`,
    'semicolons, a hint and empty rows': `sep=;\r\n${saved(ROWS, ';')};;\r\n\r\n`,
    'Unicode text': Buffer.from(
      `\ufeff${saved(
        ROWS.map((row, i) => [i ? '' : 'note', ...row]),
        '\t',
      )}`,
      'utf16le',
    ),
    'an old Mac': saved(ROWS, ',', '\r'),
    'a title, capitals, spaces and a note': `Run 5", of samples\n Sample , FASTQ 2,fastq1,note\n007 , "a,2.fq","a,1.fq","two\nlines"\nMüller,,b.fq`,
  }),
)('a sheet is read as %s', async (_, content) => {
  expect(await readSheet(at('saved.csv', content))).toMatchObject([
    { sample: '007', inputs: ['a,1.fq'], mates: ['a,2.fq'] },
    { sample: 'Müller', inputs: ['b.fq'], mates: [] },
  ]);
});

test.each([
  ...['../up', '/top', '..', 'a\\b', '-', '"a\tb"'].map((name) => [
    `${name},a,b`,
    /line 3 has a sample that cannot be part/,
  ]),
  [',a,b', /line 3 names no sample/],
  ['y,,b', /line 3 names no file for y/],
  ['x,c,', /line 3 and line 2 are lanes of x, but only one of them is paired/],
  ['x,1,3', /line 3 names 1 a second time/],
  ['x,./1,3', /line 3 names .\/1 a second time/],
  ['y,a,b,c', /line 3 has more cells/],
  ['M\xfcller,a,b', /line 3 is not UTF-8/],
  ['"y,a,b', /not CSV/],
])('the row %j is refused', async (row, message) => {
  await expect(
    readSheet(at('bad.csv', Buffer.from(`sample,fastq_1,fastq_2\nx,1,2\n${row}\n`, 'latin1'))),
  ).rejects.toThrow(message);
});

test.each([
  ['runs/a.sorted.bam', undefined, 'a.sorted'],
  ['https://host/NA1.g.VCF.gz?signature=x', undefined, 'NA1.g'],
  ['lake/cohort/', undefined, 'cohort'],
  ['a_S1_L001_R1_001.fastq.gz', 'a_S1_L001_R2_001.fastq.gz', 'a_S1_L001'],
  ['SRR11_1.fq.bz2', 'SRR11_2.fq', 'SRR11'],
  ['r1.fq', 'r2.fq', 'r'],
  ['left.fq', 'right.fq', 'left'],
])('%s with %s is named %s', (url, mate, name) => expect(inputName(url, mate)).toBe(name));

test('a pattern in a sheet stands for its files, and one without any fails alone', async () => {
  const rows = ['sample,file', `x,${at('b.fast?.gz')}`, `y,${at('none*.fq')}`];
  const options = { output: at('patterns/{name}.fa'), keepGoing: true };
  expect(statesOf(await batch('convert', { sheet: sheetOf(...rows), ...options }))).toEqual([
    'x succeeded',
    'y failed',
  ]);
  expect(readdirSync(at('patterns'))).toEqual(['b.fa']);
  await expect(readSheet(sheetOf(...rows, `x,${b}`))).rejects.toThrow('a second time');
});

test('a job that is no batch keeps braces in its output', async () => {
  await job('convert', a, { output: at('{name}.fq') });
  expect(read('{name}.fq')).toBe(reads('a'));
});
