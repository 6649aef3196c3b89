// What becomes of the figures: files for MultiQC, a page for a browser, and reports beside other jobs.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { cohortVcf } from '../support/cohort.js';
import { CLI } from '../support/environment.js';
import { illuminaFastq } from '../support/fastq.js';
import { layPairs, qc } from '../support/quality.js';
import { expectRefusal, job, run, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const read = (name) => readFileSync(at(name), 'utf8');
const { bam, unsorted } = layPairs(at, 1, 300);
const [r1, r2] = [1, 2].map((mate) => at(`lane_R${mate}.fq`, [...illuminaFastq(300, 1, { mate })].join('')));
const HOSTILE = `<img src=x onerror=alert(1)></script>"'&`;
const vcf = at('cohort.vcf', [...cohortVcf(200, 3, 1)].join(''));

beforeAll(async () => {
  await job('qc', [bam, vcf], { output: at('all/'), targets: at('t.bed', 'chr1\t0\t500\n') });
  await job('qc', r1, { mate: r2, output: at('all/') });
  await job('qc', layPairs(at, 2, 50).bam, { output: at('all/') });
});

test('MultiQC finds every report, and shows each sample under its name', () => {
  tool('multiqc', [
    '--no-version-check',
    '--no-ai',
    '--no-report',
    '--strict',
    '--quiet',
    '-o',
    at('multiqc'),
    at('all'),
  ]);
  const rows = read('multiqc/multiqc_data/multiqc_sources.txt')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split('\t'));
  const found = rows.map(([module, , sample, file]) => `${module} ${sample} ${file.split('/').at(-1)}`);
  expect([...new Set(found)].sort()).toEqual([
    'Bcftools cohort cohort.bcftools_stats.txt',
    'FastQC lane_R1 lane.R1.fastqc_data.txt',
    'FastQC lane_R2 lane.R2.fastqc_data.txt',
    'Mosdepth s1 s1.mosdepth.region.dist.txt',
    'Mosdepth s1 s1.mosdepth.summary.txt',
    'Mosdepth s2 s2.mosdepth.global.dist.txt',
    'Mosdepth s2 s2.mosdepth.summary.txt',
    ...['s1', 's2'].flatMap((name) =>
      ['flagstat', 'idxstats', 'stats'].map((file) => `Samtools ${name} ${name}.${file}`),
    ),
  ]);
  for (const file of readdirSync(at('all')).filter((name) => !/dist|json/.test(name)))
    expect(read(`all/${file}`), file).toContain('Made by seqshard');
});

test('the page draws its plots with no error and no request, and names stay text', async () => {
  const name = '<b>&"';
  await job('qc', at(`${name}.vcf`, read('cohort.vcf').replace('S00001', HOSTILE)), { output: at('odd/') });
  const flags = [
    '--headless',
    '--no-sandbox',
    '--disable-gpu',
    '--disable-background-networking',
    '--disable-component-update',
  ];
  const sealed = [
    '--host-resolver-rules=MAP * ~NOTFOUND',
    `--user-data-dir=${at('browser')}`,
    '--enable-logging=stderr',
  ];
  const pages = {};
  for (const page of ['all/s1.alignments', 'all/lane.reads', `odd/${name}.variants`]) {
    const url = `file://${at(page).split('/').map(encodeURIComponent).join('/')}.html`;
    const { stdout, stderr } = spawnSync('chromium', [...flags, ...sealed, '--dump-dom', url], { encoding: 'utf8' });
    // The page's policy allows no request, so one that was tried would be an error here.
    expect(stderr).not.toMatch(/CONSOLE/);
    expect(stdout).toContain("default-src 'none'");
    expect(stdout.match(/<canvas/g).length).toBe(stdout.match(/<div data-drawing/g).length);
    pages[page] = stdout;
  }
  expect(pages[`odd/${name}.variants`]).toContain('<h1>&lt;b&gt;&amp;"</h1>');
  expect(pages[`odd/${name}.variants`]).toContain('&lt;img src=x onerror=alert(1)&gt;&lt;/script&gt;');
  expect(pages[`odd/${name}.variants`]).not.toContain('<img');
});

test('what looks wrong is printed, marked and in the JSON', async () => {
  const unmapped = at('lost.sam', '@SQ\tSN:c\tLN:9\nr\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\n');
  const concern = 'Alignments: Under 80% of the reads are mapped.';
  expect((await seqshard(['qc', unmapped, '-o', at('lost')])).stdout).toBe(
    `${at('lost/lost.alignments.html')}\n  ${concern}\n`,
  );
  expect(JSON.parse(read('lost/lost.alignments.json'))).toMatchObject({
    concerns: [concern],
    figures: { alignments: { reads: 1, mappedPercent: 0 } },
  });
  expect(read('lost/lost.alignments.html')).toContain('<div class="card wrong"><b>0.0%</b>Mapped');
});

test('--qc describes what the job has written, as qc of that file does', async () => {
  const cases = [
    [unsorted, 'marked.bam', { markDuplicates: true, splitSize: 9000 }],
    [bam, 'good.cram', { minMapq: 30, noReference: true, verify: true }],
    [vcf, 'some.bcf', { samples: ['S00002'], splitSize: 5000 }],
    [vcf, 'table/', {}],
    [r1, 'kept.fq.gz', { where: 'avg(qual) > 35' }],
  ];
  for (const [input, output, options] of cases) {
    await job('convert', input, { output: at(output), qc: at('beside/'), ...options });
    const { summary, ...texts } = await qc(at, at(output));
    for (const [ending, text] of Object.entries(texts))
      expect(read(`beside/${summary.result.reports[0].name}.${ending}`), `${output} ${ending}`).toBe(text);
  }
  await job('pipe', r1, {
    mate: r2,
    output: at('t_1.fq'),
    mateOutput: at('t_2.fq'),
    qc: at('beside/'),
    command: ['cat'],
    splitSize: 9000,
  });
  expect(read('beside/t.R2.fastqc_data.txt')).toBe(read('all/lane.R2.fastqc_data.txt').replace('lane_R2', 't_2'));
});

test('--qc beside split and append gives the files of qc, whatever the split size', async () => {
  const cases = [
    ['s1', bam, { targets: at('t.bed') }],
    ['cohort', vcf, {}],
    ['lane', r1, { mate: r2 }],
  ];
  for (const [name, input, options] of cases) {
    const wanted = readdirSync(at('all')).filter((file) => file.startsWith(`${name}.`));
    expect(wanted.length).toBeGreaterThan(2);
    const table = at(`table-${name}/`);
    // The second append finds its source in the table.
    const jobs = [
      ['split', { chunks: 3, output: at(`chunks-${name}/`) }],
      ['append', { table }],
      ['append', { table }],
    ];
    for (const [i, [operation, own]] of jobs.entries()) {
      const folder = `beside-${name}-${i}`;
      await job(operation, input, { ...options, ...own, qc: at(`${folder}/`), splitSize: 5000 + 3000 * i });
      expect(readdirSync(at(folder))).toEqual(wanted);
      for (const file of wanted) expect(read(`${folder}/${file}`), `${operation} ${file}`).toBe(read(`all/${file}`));
    }
  }
});

test('append refuses one report of several sources, before it makes the table', async () => {
  const append = ['append', vcf, at('other.vcf', read('cohort.vcf')), '--table', at('two/'), '--qc', at('two-qc/')];
  expectRefusal(await seqshard(append), /one source, but these inputs are 2\. Add --each/, 2);
  expect(existsSync(at('two'))).toBe(false);
  await seqshard([...append, '--each']);
  expect(readdirSync(at('two-qc')).filter((name) => name.endsWith('html'))).toEqual([
    'cohort.variants.html',
    'other.variants.html',
  ]);
});

test('--skip-done skips an append only if the table has its source, whoever wrote the report', async () => {
  await job('qc', vcf, { output: at('early/') });
  const stateOf = async (...flags) => {
    const batch = ['append', vcf, '--each', '--skip-done', '--table', at('late/'), '--qc', at('early/'), '--json'];
    return JSON.parse((await seqshard([...batch, ...flags])).stdout).jobs[0].state;
  };
  expect([await stateOf(), await stateOf()]).toEqual(['succeeded', 'skipped']);
  await job('table-remove', at('late/'), { sources: [vcf] });
  expect(await stateOf()).toBe('succeeded');
  const named = ['--source-name', 'run/7'];
  expect([await stateOf(...named), await stateOf(...named)]).toEqual(['succeeded', 'skipped']);
  expect(existsSync(at('early/7.variants.html'))).toBe(true);
});

test('a pipe is read once, for the records and their report', () => {
  const args = [CLI, 'convert', '-', '-o', at('s1.sam'), '--qc', at('piped'), '--targets', at('t.bed'), '-j', '1'];
  expect(spawnSync(process.execPath, args, { input: readFileSync(bam) }).status).toBe(0);
  expect(read('piped/s1.alignments.json')).toBe(read('all/s1.alignments.json'));
});

test('both run in a chain and in a batch', async () => {
  const steps = [
    { operation: 'sort', inputs: [unsorted] },
    { operation: 'qc', output: at('chain/') },
    { operation: 'depth', output: at('chain.bed') },
  ];
  await run({ version: 1, operation: 'chain', steps, workers: 1 });
  expect(read('chain/u1.mosdepth.summary.txt')).toBe((await qc(at, bam))['mosdepth.summary.txt']);
  expect(read('chain.bed')).toBe((await seqshard(['depth', bam])).stdout);

  const batch = ['qc', bam, vcf, '--each', '--skip-done', '-o', at('batch/'), '--json'];
  const statesOf = async () => JSON.parse((await seqshard(batch)).stdout).jobs.map(({ state }) => state);
  expect([await statesOf(), await statesOf()]).toEqual([
    ['succeeded', 'succeeded'],
    ['skipped', 'skipped'],
  ]);
});

test("a sample's alignments and variants share a folder", async () => {
  const calls = at('s1.vcf', read('cohort.vcf'));
  for (const input of [bam, calls]) await seqshard(['qc', input, '--each', '--skip-done', '-o', at('shared/')]);
  expect(readdirSync(at('shared')).filter((name) => name.endsWith('html'))).toEqual([
    's1.alignments.html',
    's1.variants.html',
  ]);
});

test('a job says where a report could mislead', async () => {
  await job('qc', bam, { output: at('stale/') });
  const { warnings } = await job('qc', at('s1.sam', read('u1.sam')), { output: at('stale/') });
  expect(warnings.at(-1)).toMatch(/s1\.mosdepth\.\* are of an earlier job/);
  expect((await job('convert', bam, { output: at('r.fq'), qc: at('stale/') })).warnings.join()).toMatch(
    '--qc describes the alignments',
  );
  expectRefusal(await seqshard(['convert', bam, '-o', at('set/'), '--qc', at('set/qc/')]), /another folder/, 2);
});

test('--skip-done does not skip a job whose report is missing', async () => {
  const batch = ['sort', bam, '--each', '--skip-done', '-o', at('{name}.sorted.bam')];
  for (const more of [[], ['--qc', at('later/')]]) await seqshard([...batch, ...more]);
  expect(existsSync(at('later/s1.sorted.alignments.html'))).toBe(true);
});

test('an input without records has a report, and a bad one has none', async () => {
  for (const [name, text] of [
    ['none.sam', '@SQ\tSN:c\tLN:9\n'],
    ['none.vcf', read('cohort.vcf').replace(/^[^#].*\n/gm, '')],
  ])
    expect((await qc(at, at(name, text))).summary.result.reports[0].concerns.join()).toMatch(/There are no/);
  expect((await qc(at, r1, { where: 'length(seq) > 999' })).summary.result.reports[0].concerns).toEqual([
    'Reads: There are no reads.',
  ]);
  const cut = at('cut.fq', read('lane_R1.fq').slice(0, -20));
  expectRefusal(await seqshard(['qc', bam, cut, '-o', at('nothing/')]), /cut\.fq/);
  expect(existsSync(at('nothing')) ? readdirSync(at('nothing')) : []).toEqual([]);
  expectRefusal(await seqshard(['qc', at('t.bed'), '-o', at('nothing/')]), /no quality report for features/, 2);
  expectRefusal(await seqshard(['qc', bam, at('s1.sam'), '-o', at('nothing/')]), /s1\.flagstat: .*twice/, 2);
});
