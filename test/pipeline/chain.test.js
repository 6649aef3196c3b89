// A chain gives what its steps give when they are run one by one.
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { estimateJob, resumeJob, run } from '../../lib/api/run.js';
import { parseJob } from '../../lib/pipeline/parse-job.js';
import { callsOf, simulateCalling } from '../support/calling.js';
import { fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const { reference, fai, r1, r2, unsorted } = simulateCalling(at);
const READS = fixture('reads.bam');
const documentOf = (steps, options) => ({ version: 1, operation: 'chain', steps, workers: 1, ...options });
const chain = (steps, options) => run(documentOf(steps, options));
const read = (file) => readFileSync(file, 'utf8');

test('a pair becomes alignments and calls, as by hand', async () => {
  const aligner = ['minimap2', '-ax', 'sr', '-t1', '-R', String.raw`@RG\tID:lane1\tSM:NA1`, '$0', '-'];
  const { result, records, warnings } = await chain([
    {
      operation: 'pipe',
      inputs: [r1],
      mate: r2,
      files: [reference],
      command: aligner,
      splitSize: '300k',
      sort: true,
      output: at('a.bam'),
    },
    { operation: 'count', excludeFlags: 4 },
    { operation: 'pipe', files: [reference, fai], flank: 1000, command: ['freebayes', '-f', '$0', '--stdin'] },
    { operation: 'convert', output: at('a.vcf.gz'), writeIndex: true },
  ]);
  expect(tool('samtools', ['view', at('a.bam')])).toBe(tool('samtools', ['view', at('sorted.bam')]));
  const calls = callsOf(at('whole.vcf', tool('freebayes', ['-f', reference, at('sorted.bam')])));
  expect(callsOf(at('a.vcf.gz'))).toBe(calls);
  expect(existsSync(at('a.vcf.gz.tbi'))).toBe(true);
  expect([records, warnings]).toEqual([3560, []]);
  expect(result.steps).toMatchObject([
    { operation: 'pipe', result: { output: at('a.bam') } },
    { result: { count: Number(tool('samtools', ['view', '-c', '-F4', unsorted])) } },
    { result: { printed: 'vcf' } },
    { records: calls.trim().split('\n').length },
  ]);
  expect(result.steps[2].result).not.toHaveProperty('output');
});

test.each([7000, 60_000, '1G'])(
  'each step chooses from what the one before left, at splits of %s',
  async (splitSize) => {
    const steps = [
      { operation: 'convert', inputs: [READS], minMapq: 20, output: at('good.bam'), writeIndex: true },
      { operation: 'convert', regions: ['chr2'] },
      { operation: 'convert', requireFlags: 16, output: at('last.sam') },
    ];
    await chain(steps.map((step) => ({ ...step, splitSize })));
    const expected = tool('samtools', ['view', '-q20', '-f16', at('good.bam'), 'chr2']);
    expect(expected).not.toBe('');
    expect(tool('samtools', ['view', at('last.sam')])).toBe(expected);
    expect(tool('samtools', ['view', at('good.bam')])).toBe(tool('samtools', ['view', '-q20', READS]));
  },
);

test.each([
  ['no output', {}],
  ['one file', { output: at('both.fq.gz') }],
  ['a table', { output: at('both.parquet') }],
  ['two files', { output: at('m1.fq'), mateOutput: at('m2.fq') }],
])('pairs stay pairs through a step with %s', async (_, outputs) => {
  const last = { operation: 'convert', mateOutput: at('o2.fq') };
  await chain([{ operation: 'convert', ...outputs }, last], { inputs: [r1], mate: r2, output: at('o1.fq') });
  expect([read(at('o1.fq')), read(at('o2.fq'))]).toEqual([read(r1), read(r2)]);
});

test('a failing step publishes nothing, and a resume does not run the earlier ones again', async () => {
  const workDir = at('work');
  const bed = at('a.bed', 'c\t1\t2\n');
  const steps = [
    {
      operation: 'pipe',
      inputs: [bed],
      command: ['sh', '-c', `echo ran >> ${at('log')}; cat`],
      output: at('first.bed'),
    },
    { operation: 'pipe', command: ['sh', '-c', `test -e ${at('mended')} && cat`], output: at('second.bed') },
  ];
  await expect(run(documentOf(steps), { workDir })).rejects.toThrow(/status 1.*In step 2.*job resume/);
  expect(existsSync(at('first.bed'))).toBe(false);
  at('mended', '');
  await resumeJob(readdirSync(workDir)[0], { workDir });
  expect(['log', 'first.bed', 'second.bed'].map((name) => read(at(name)))).toEqual(['ran\n', read(bed), read(bed)]);
});

test('steps that would write the same logs are refused before the first runs', async () => {
  const step = { operation: 'pipe', command: ['sh', '-c', `touch ${at('logged')}; cat`], logs: at('logs') };
  await expect(chain([step, step], { inputs: [READS], output: at('logged.bam') })).rejects.toThrow(
    'two steps would write',
  );
  expect(existsSync(at('logged'))).toBe(false);
});

test('pairs whose names differ stay pairs through a chain, under the name of the pair', async () => {
  const [first, mate] = ['1', '2'].map((n) => at(`odd_R${n}.fq`, `@read${n}\nA\n+\nI\n`));
  const steps = [
    { operation: 'count', checkNames: false },
    { operation: 'convert' },
    { operation: 'split', chunks: 1 },
  ];
  await chain(steps, { inputs: [first], mate, output: at('odd') });
  expect(readdirSync(at('odd'))).toEqual(['odd.part001.fastq.gz']);
});

mkdirSync(at('other'));
test.each([
  [{ operation: 'count', flank: 1 }, /step 2's "flank" is not an option of count/],
  [{ operation: 'count', workers: 1 }, /step 2's "workers" belongs beside "steps"/],
  [{ operation: 'chain' }, /step 2's "operation" must be one of/],
  [{ operation: 'convert' }, /step 2's "output" is missing/],
  [{ operation: 'index' }, /step 2's "output" is missing, so the index would be lost/],
  [{ operation: 'count', mate: r2 }, /step 2's "mate" needs "inputs"/],
  [{ operation: 'convert', output: at('x.unknown') }, /shows no format.*In step 2/],
  [{ operation: 'convert', output: at('x.sam.zst') }, /writes no .zst files.*In step 2/],
  [{ operation: 'convert', output: at('nowhere/x.bam') }, /nowhere/],
  [{ operation: 'convert', output: at('made.bam') }, /two outputs would be the same/],
  [{ operation: 'count', inputs: [at('made.bam')] }, /overwrite its own input/],
  [{ operation: 'count', inputs: [at('absent.bam')] }, /absent.bam.*In step 2/],
  [{ operation: 'count', regionsFile: at('absent.bed') }, /absent.bed.*In step 2/],
  [{ operation: 'run', module: at('absent.ts') }, /absent.ts.*In step 2/],
  [{ operation: 'pipe', command: ['cat'], by: 'records', flank: 1, output: at('x.bam') }, /--flank goes only/],
  [{ operation: 'pipe', command: ['cat'], files: [at('other/ref.fa', '>a')], output: at('x.bam') }, /has this name/],
])('a wrong second step is refused before the first runs: %o', async (step, cause) => {
  const command = ['sh', '-c', `touch ${at('started')}; cat`];
  const first = { operation: 'pipe', inputs: [READS], files: [reference], command, output: at('made.bam') };
  await expect(chain([first, step])).rejects.toThrow(cause);
  expect(existsSync(at('started'))).toBe(false);
});

test.each([
  [at('c1.bam'), at('c1.bam')],
  [undefined, 'the output of step 1'],
])('a failure names no work file, where the step before has the output %s', async (output, file) => {
  const steps = [{ operation: 'convert', inputs: [READS], output }, { operation: 'freq' }];
  const message = `${file}: it holds alignments, but only variants have allele frequencies. (In step 2 of the chain.)`;
  await expect(chain(steps)).rejects.toMatchObject({ code: 'usage', file, message });
});

test('plain text is no records for the next step', async () => {
  const steps = [{ operation: 'pipe', inputs: [READS], command: ['wc', '-c'] }, { operation: 'count' }];
  await expect(chain(steps)).rejects.toThrow(/wrote no records.*In step 1/);
});

test('each step has its own warnings, and the command prints what each would', async () => {
  const steps = [
    { operation: 'count', inputs: [READS], regions: ['chr2'] },
    { operation: 'count', oneBased: true },
  ];
  at('job.json', JSON.stringify(documentOf(steps)));
  const { stdout, stderr } = await seqshard(['run', at('job.json')]);
  expect(stdout).toBe('668\n2004\n');
  expect(stderr).toMatch(/^seqshard: warning: step 2: --one-based has no effect[^\n]*\n$/);
});

test('one estimate adds up the steps, and --max-cost holds for all', async () => {
  const step = { operation: 'convert', inputs: [READS], output: at('priced.bam') };
  const one = await estimateJob({ version: 1, ...step });
  const document = documentOf([step, { operation: 'convert' }, { operation: 'count' }]);
  expect((await estimateJob(document)).usage.dollars).toBeGreaterThan(2.5 * one.usage.dollars);
  await expect(run({ ...document, maxCost: 2 * one.usage.dollars })).rejects.toThrow(/--max-cost/);
  await job('convert', READS, { output: step.output, maxCost: 2 * one.usage.dollars });
});

test('a valid chain is valid again, as a stack gets it', () => {
  const parsed = parseJob(documentOf([{ operation: 'convert', inputs: ['a.vcf'] }, { operation: 'freq' }]));
  expect(parseJob(JSON.parse(JSON.stringify(parsed)))).toEqual(parsed);
});
