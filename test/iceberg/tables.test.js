import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, existsSync, linkSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { open } from '../../lib/api/index.js';
import { LakeAccess } from '../../lib/stages/table/lake.js';
import { query } from '../support/duckdb.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, fixture, job, scratch, seqshard, tool } from '../support/run.js';
import { gvcf, layCohort, outputOf, read, recordsOf, valuesIn, vcf } from './support.js';

const at = scratch();
const { cohort, samples, files } = layCohort(at, 300, 4);
const append = async (inputs, table, options) => (await job('append', inputs, { table, ...options })).result;
const freqOf = (input, options) => outputOf('freq', input, at('freq.csv'), { source: 'genotypes', ...options });
const vcfOf = (table, options) => outputOf('convert', table, at('back.vcf'), options);
const infoOf = async (table) => (await job('table-info', table)).result;
const dataFiles = (table) => readdirSync(`${table}data`);

describe('a cohort that is appended sample by sample', () => {
  const table = at('calls/');

  async function expectCohort(options) {
    expect(await freqOf(table, options)).toBe(await freqOf(cohort));
    for (const [i, name] of samples.entries()) {
      const text = await vcfOf(table, { samples: [name], ...options });
      expect(text.match(/^#.*/gm)).toEqual(read(files[i]).match(/^#.*/gm));
      expect(valuesIn(at('back.vcf'))).toBe(valuesIn(files[i]));
    }
    await vcfOf(table, options);
    expect(valuesIn(at('back.vcf'))).toBe(valuesIn(cohort));
    expect((await job('count', table, options)).result.count).toBe(300);
  }

  test('gives the frequencies and the files back', async () => {
    for (const file of files)
      expect(await append(file, table, { splitSize: '9k' })).toMatchObject({ added: 1, rows: 300 });
    await expectCohort();
  });

  test('does not change when an object comes again', async () => {
    const before = readdirSync(table, { recursive: true });
    expect(await append([...files, files[0]], table)).toMatchObject({ added: 0, replaced: 0, unchanged: 5, rows: 0 });
    expect(readdirSync(table, { recursive: true })).toEqual(before);
  });

  test('gives the same after compact, at any split size', async () => {
    expect((await job('table-compact', table)).result.filesAfter).toBe(1);
    await expectCohort({ splitSize: '3k', taskTime: 0 });
  });

  test('takes regions and samples as a file does', async () => {
    const [, pos] = recordsOf(read(cohort))
      .map((line) => line.split('\t'))
      .find(([chrom, , , ref]) => chrom === 'chr2' && ref.length > 2);
    const options = { regions: [`chr2:${Number(pos) + 1}-${Number(pos) + 3000}`], samples: [samples[2], samples[0]] };
    expect(await freqOf(table, options)).toBe(await freqOf(cohort, options));
    expect(await freqOf(table, options)).toContain(`chr2,${pos},`);
    await expect(freqOf(table, { regions: ['chr9'] })).rejects.toThrow(/chr9/);
    await expect(freqOf(table, { samples: ['nobody'] })).rejects.toThrow(/no sample "nobody"/);
  });

  test('has the rows of a new version in place of the old, in one commit', async () => {
    const { snapshots } = await infoOf(table);
    writeFileSync(files[1], read(files[1]).replace(/^chr3.*\n/gm, ''));
    expect(await append(files[1], table)).toMatchObject({ added: 0, replaced: 1, rows: 200 });
    expect(await infoOf(table)).toMatchObject({ rows: 1100, snapshots: snapshots + 1, sources: { length: 4 } });
    await vcfOf(table, { samples: [samples[1]] });
    expect(valuesIn(at('back.vcf'))).toBe(valuesIn(files[1]));
  });

  test('forgets a removed sample in every file, once the snapshots are expired', async () => {
    await job('table-remove', table, { samples: [samples[0]] });
    await job('table-remove', table, { sources: [files[1]] });
    expect(await append(files[0], table)).toMatchObject({ unchanged: 1 });
    await job('table-expire', table);
    expect(await query(`SELECT DISTINCT sample FROM '${table}data/*.parquet' ORDER BY 1`)).toEqual(
      samples.slice(2).map((sample) => ({ sample })),
    );
    expect(
      await query(`SELECT 1 FROM '${table}_sources/data/*.parquet' WHERE header SIMILAR TO '(?s).*S0000[12].*'`),
    ).toEqual([]);
    expect(await infoOf(table)).toMatchObject({ rows: 600, snapshots: 1, samples: samples.slice(2) });
    expect(await freqOf(table)).toBe(await freqOf(cohort, { samples: samples.slice(2) }));
  });

  test('loses the files of killed jobs only when they are a day old', async () => {
    const lay = (name) => at(`calls/${name}`, '');
    const left = [`data/${randomUUID()}.parquet`, 'data/.seqshard-draft'].map(lay);
    const ofUser = ['data/mine.parquet', `data/part-0-${randomUUID()}.parquet`, 'metadata/mine.avro'].map(lay);
    for (const name of readdirSync(table, { recursive: true })) utimesSync(table + name, 1, 1);
    const fresh = lay(`data/${randomUUID()}.parquet`);
    const { warnings } = await job('table-expire', table);
    expect([...left, ...ofUser, fresh].filter(existsSync)).toEqual([...ofUser, fresh]);
    expect(warnings).toEqual([expect.stringContaining('again tomorrow for the 1 that')]);
    expect(await freqOf(table)).toBe(await freqOf(cohort, { samples: samples.slice(2) }));
  });

  test('is found behind a stale hint, and refused as a copy', async () => {
    at('calls/metadata/version-hint.text', '1');
    expect((await infoOf(table)).rows).toBe(600);
    cpSync(table, at('copy/'), { recursive: true });
    await expect(job('table-expire', at('copy/'))).rejects.toThrow(/cannot be moved or copied/);
  });
});

test('a cohort in one file comes back whole, and loses one sample', async () => {
  const table = at('whole/');
  expect(await append(at('cohort.vcf.gz', gzipSync(read(cohort))), table)).toMatchObject({ rows: 1200 });
  expect(await append([at('cohort.vcf.gz'), at('empty.vcf', vcf([], '', []))], table)).toMatchObject({
    added: 1,
    unchanged: 1,
  });
  await vcfOf(table);
  expect(valuesIn(at('back.vcf'))).toBe(valuesIn(cohort));
  await job('table-remove', table, { samples: [samples[1]] });
  expect(await freqOf(table)).toBe(await freqOf(cohort, { samples: [`^${samples[1]}`] }));
  utimesSync(at('cohort.vcf.gz'), 1, 1);
  expect((await job('append', at('cohort.vcf.gz'), { table })).warnings).toEqual([
    expect.stringContaining(`such as ${samples[1]}. If any had been removed`),
  ]);
});

test.each([1, 2])('the other samples keep their order when one is removed, after %i appends', async (jobs) => {
  const table = at(`order-${jobs}/`);
  const inputs = [at('z.vcf', tool('bcftools', ['view', '-s', samples.slice(0, 2).join(), cohort])), files[2]];
  for (const some of jobs === 1 ? [inputs] : inputs) await append(some, table);
  await job('table-remove', table, { samples: [samples[1]] });
  expect((await infoOf(table)).samples).toEqual([samples[0], samples[2]]);
  expect(await vcfOf(table)).toContain(`FORMAT\t${samples[0]}\t${samples[2]}\n`);
});

test('a later step of a chain reads a table, and only the last may change one', async () => {
  const table = at('stepped/');
  await append(files[0], table);
  const chain = (...steps) => job('chain', cohort, { steps: [{ operation: 'count' }, ...steps] });
  const { result } = await chain(
    { operation: 'count', inputs: [table] },
    { operation: 'table-info' },
    { operation: 'table-compact', inputs: [table] },
  );
  expect(result.steps.map((step) => step.result)).toMatchObject([{}, { count: 300 }, { rows: 300 }, {}]);
  await expect(chain({ operation: 'append', table }, { operation: 'count' })).rejects.toThrow(
    /step 2's "operation" changes a table.*Make it the last step/,
  );
  expect((await infoOf(table)).rows).toBe(300);
});

test("what a chain's earlier steps print stays out of the records on stdout", async () => {
  const steps = [{ operation: 'count', inputs: [cohort] }, { operation: 'view' }];
  const document = at('printing.json', JSON.stringify({ version: 1, operation: 'chain', steps }));
  expect(await seqshard(['run', document])).toMatchObject({ stdout: read(cohort), stderr: '300\n' });
  steps[0].inputs = [at('indexed.vcf.gz', tool('bgzip', ['-c', cohort], { encoding: 'buffer' }))];
  steps[1] = { operation: 'index', output: '-' };
  const { stderr } = await seqshard([
    'run',
    at('index.json', JSON.stringify({ version: 1, operation: 'chain', steps })),
  ]);
  expect(stderr).toMatch(/^300\n/);
});

test("the jobs of a batch may not replace each other's rows", async () => {
  const batch = ['append', files[0], files[1], '--each', '--table', at('named/'), '--source-name'];
  expectRefusal(
    await seqshard([...batch, 'A']),
    /the source A of .*both write this. Put \{name\} into --source-name/,
    2,
  );
  const sheet = at('twice.csv', `sample,file\n${samples[0]},${cohort}\n${samples[1]},${cohort}\n`);
  const ofOneFile = ['append', '--sheet', sheet, '--samples', '{sample}', '--table', at('named/')];
  expectRefusal(await seqshard(ofOneFile), /Put \{sample\} into --source-name/, 2);
  expect((await seqshard([...batch, 'A-{name}'])).status).toBe(0);
  expect((await infoOf(at('named/'))).samples.sort()).toEqual(samples.slice(0, 2));
});

test('a batch refuses two URLs that the table would know by one name', async () => {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/calls.vcf`;
  const sheet = at('queries.csv', `sample,file\nA,${url}?id=1\nB,${url}?id=2\n`);
  const outcome = await seqshard(['append', '--sheet', sheet, '--table', at('queried/')]);
  server.close();
  expectRefusal(outcome, /the source .*calls.vcf of .*both write this/, 2);
});

test('a file and its hard link are two sources of a batch', async () => {
  const lane = at('lane.fq', '@r\nA\n+\nI\n');
  linkSync(lane, at('linked.fq'));
  expect((await seqshard(['append', lane, at('linked.fq'), '--each', '--table', at('links/')])).status).toBe(0);
  expect((await infoOf(at('links/'))).rows).toBe(2);
});

test('the library reads a table of alignments, and says that it has no splits', async () => {
  await append(fixture('reads.bam'), at('for-library/'));
  const table = await open(at('for-library/'));
  let count = 0;
  for await (const batch of table.batches()) count += batch.length;
  expect(count).toBe(Number(tool('samtools', ['view', '-c', fixture('reads.bam')])));
  await expect(table.splits()).rejects.toThrow(/gives no splits. Convert it to a dataset/);
});

test('a dataset is one source, whose rows are replaced when it is written anew', async () => {
  const [dataset, table] = [at('set/'), at('of-set/')];
  const steps = [{ operation: 'sort' }, { operation: 'append', table: at('of-sorted-set/') }];
  for (const replaced of [0, 1]) {
    rmSync(dataset, { recursive: true, force: true });
    await job('convert', cohort, { output: dataset, partitionBy: 'contig' });
    expect(await append(dataset, table)).toMatchObject({ added: 1 - replaced, replaced, rows: 1200 });
    expect((await job('chain', dataset, { steps })).result.steps[1].result).toMatchObject({ replaced });
  }
  await expect(append([dataset, cohort], table)).rejects.toThrow(/a dataset is appended by itself/);
  await job('table-remove', table, { sources: [dataset] });
  expect((await infoOf(table)).rows).toBe(0);
});

test('--skip-done wants every lane in the table, and warns of a table that is newer than its output', async () => {
  const table = at('lanes/');
  const sheet = at('lanes.csv', `sample,file\nS,${files[0]}\nS,${at('lane2.vcf', read(files[0]))}\n`);
  const steps = [
    { operation: 'freq', output: at('{sample}.af.csv') },
    { operation: 'append', table },
  ];
  const document = at('lanes.json', JSON.stringify({ version: 1, operation: 'chain', steps }));
  const again = async () => (await seqshard(['run', document, '--sheet', sheet, '--skip-done'])).stderr;
  const frequencies = ['freq', table, '--each', '--skip-done', '-o', at('{name}.stale.csv')];
  expect([await again(), await again()]).toEqual([
    expect.stringMatching('1 succeeded'),
    expect.stringMatching('1 skipped'),
  ]);
  await seqshard(frequencies);
  await job('table-remove', table, { sources: [at('lane2.vcf')] });
  expect((await seqshard(frequencies)).stderr).toMatch(/is newer than its output/);
  expect(await again()).toMatch('1 succeeded');
  expect((await infoOf(table)).rows).toBe(600);
});

test("--where finds a feature's own source in a table", async () => {
  const lines = ['made', 'found'].map((source) => `chr1\t${source}\tgene\t5\t90\t.\t+\t.\tID=g\n`);
  await append(at('sources.gff3', `##gff-version 3\n${lines.join('')}`), at('sources/'));
  for (const where of ['source=="made"', 'source!="made"'])
    expect((await job('count', at('sources/'), { where })).records).toBe(1);
});

test('--missing-to-ref counts the samples whose files have only their variants', async () => {
  const complete = at('complete.vcf', read(cohort).replaceAll('./.', '0/0'));
  const own = samples.map((name) =>
    at(`only-${name}.vcf`, tool('bcftools', ['view', '-s', name, '-a', '-c1', complete])),
  );
  await append(own, at('sparse/'));
  const sorted = (csv) =>
    csv
      .split('\n')
      .filter((row) => row.split(',')[5] !== '0')
      .sort();
  expect(sorted(await freqOf(at('sparse/'), { missingToRef: true }))).toEqual(sorted(await freqOf(complete)));
});

test('gVCFs give the AC and AN of bcftools merge --gvcf', async () => {
  const reference = randomFrom(1).text(40_000);
  const fasta = at('ref.fa', `>chr1\n${reference}\n`);
  const gvcfs = [1, 2, 3, 4, 5].map((seed) => {
    tool('bcftools', ['view', '-Oz', '-o', at(`g${seed}.vcf.gz`), at('g.vcf', gvcf(`G${seed}`, reference, seed))]);
    tool('bcftools', ['index', at(`g${seed}.vcf.gz`)]);
    return at(`g${seed}.vcf.gz`);
  });
  const input = tool('bcftools', [
    '+fill-tags',
    at('merged.vcf', tool('bcftools', ['merge', '--gvcf', fasta, ...gvcfs])),
    '--',
    '-t',
    'AC,AN',
  ]);
  const expected = recordsOf(tool('bcftools', ['query', '-f', '%POS %REF %ALT %AC %AN\n'], { input })).flatMap(
    (line) => {
      const [pos, ref, alts, counts, total] = line.split(' ');
      return alts
        .split(',')
        .flatMap((alt, i) => (alt[0] === '<' ? [] : [pos, ref, alt, counts.split(',')[i], total].join()));
    },
  );
  expect(new Set(expected.map((row) => row.split(',')[4])).size).toBeGreaterThan(2);
  await append(gvcfs, at('blocks/'));
  const counted = async (options) =>
    recordsOf(await freqOf(at('blocks/'), options))
      .slice(1)
      .map((row) => row.replace(/^chr1,(.*),[^,]*(,\d+,\d+)$/, '$1$2'))
      .sort();
  expect(await counted()).toEqual(expected.sort());
  expect(await counted({ taskTime: 0, splitSize: '1k' })).toEqual(expected);
  expect(await counted({ regions: ['chr1:20000-30000'] })).toEqual(expected.filter((row) => /^2\d{4},/.test(row)));
  // Blocks count for the variants that an expression takes, though they do not pass it themselves.
  const isSnp = (row) => /^\d+,.,.,/.test(row);
  expect(await counted({ where: 'POS>=20000 && POS<30000' })).toEqual(expected.filter((row) => /^2\d{4},/.test(row)));
  expect((await counted({ where: 'TYPE~"snp"' })).filter(isSnp)).toEqual(expected.filter(isSnp));
  expect(recordsOf(await vcfOf(at('blocks/'), { samples: ['G5'] }))).toEqual(recordsOf(read(at('g.vcf'))));
});

test('a new key adds a column, and a key of another type is kept as text', async () => {
  const table = at('schema/');
  const texts = {
    A: vcf(['INFO DP 1 Integer', 'INFO AF A Float', 'FORMAT GT 1 String'], 'A', [
      'chr1 5 . A C . . DP=3;AF=0.5 GT 0/1',
    ]),
    B: vcf(
      ['INFO AF 1 Integer', 'INFO dp 0 Flag', 'INFO DP 1 String', 'FORMAT GT 1 String', 'FORMAT XY 1 Float'],
      'B',
      ['chr1 5 . A C . . AF=1;dp;DP=007 GT:XY 1/1:0.5'],
    ),
  };
  await append([at('sites.vcf', vcf([], '', ['chr1 2 . G T . . .'])), at('A.vcf', texts.A)], table);
  const { warnings } = await job('append', at('B.vcf', texts.B), { table });
  expect(warnings).toEqual([expect.stringMatching(/INFO\/DP is string here but long in the table.*other_info/)]);
  const rows = await query(
    `SELECT info.dp, info.dp_2, info.af, genotypes.xy, other_info FROM read_parquet('${table}data/*', union_by_name = true) WHERE pos = 5 ORDER BY sample`,
  );
  expect(rows).toEqual([
    { dp: 3n, dp_2: null, af: [0.5], xy: null, other_info: null },
    { dp: null, dp_2: true, af: [1], xy: 0.5, other_info: 'DP=007' },
  ]);
  await job('table-compact', table);
  for (const name of ['A', 'B']) expect(await vcfOf(table, { samples: [name] })).toBe(texts[name]);
  const all = await vcfOf(table);
  expect(all).toContain('ID=DP,Number=.,Type=String');
  expect(recordsOf(all).map((line) => line.split('\t').slice(8).join(' '))).toEqual([
    '. . .',
    'GT 0/1 ./.',
    'GT:XY ./. 1/1:0.5',
  ]);
});

test.each([
  ['reads.sam', {}],
  ['r1.fq', {}],
  ['r1.fq', { mate: fixture('released/sources/r2.fq') }],
  [
    at(
      'genes.gff3',
      '##gff-version 3\nchr2\tmade\tgene\t5\t90\t.\t+\t.\tID=g\nchr1\tmade\tgene\t7\t9\t1.5\t-\t.\tID=h\n',
    ),
    {},
  ],
])('%s %o comes back from a table', async (name, options) => {
  const input = name.startsWith('/') ? name : fixture(`released/sources/${name}`);
  const [table, output] = [at('kind/'), at(`back.${name.split('.').at(-1)}`)];
  rmSync(table, { recursive: true, force: true });
  // A table claims no order of its records.
  const sorted = (text) =>
    text
      .replace('SO:coordinate', 'SO:unsorted')
      .split('\n')
      .map((line) => line.split('\t').sort().join())
      .sort();
  const expected = await outputOf('convert', input, output, options);
  await append(input, table, { ...options, splitSize: '2k' });
  expect(sorted(await outputOf('convert', table, output))).toEqual(sorted(expected));
  await job('table-compact', table);
  expect(sorted(await outputOf('convert', table, output))).toEqual(sorted(expected));
  await expect(append(cohort, table)).rejects.toThrow(/it holds variants, but .* A table holds records of one kind/);
});

test('a chain appends under the name of its input, and only once', async () => {
  const steps = [
    { operation: 'convert', samples: [samples[0]] },
    { operation: 'append', table: at('chained/') },
  ];
  const results = [await job('chain', cohort, { steps }), await job('chain', cohort, { steps })];
  expect(results.map(({ result }) => result.steps[1].result)).toMatchObject([{ added: 1 }, { unchanged: 1 }]);
  expect((await infoOf(at('chained/'))).sources).toMatchObject([{ source: cohort, rows: 300 }]);
});

test('a job that fails or is only priced adds no rows', async () => {
  const table = at('failing/');
  expect((await seqshard(['append', files[0], '--table', table, '--dry-run'])).status).toBe(0);
  expect(existsSync(table)).toBe(false);
  await append(files[0], table);
  await expect(append(at('bad.vcf', `${read(files[2])}chr3\tx\n`), table, { splitSize: '9k' })).rejects.toThrow(
    /bad\.vcf/,
  );
  expect(await infoOf(table)).toMatchObject({ rows: 300, snapshots: 1, samples: [samples[0]] });
  expect(readFileSync(`${table}metadata/version-hint.text`, 'utf8')).toBe('2');
  await expect(job('count', `${table}data/${dataFiles(table)[0]}`)).rejects.toThrow(/lacks seqshard's header/);
});

test('other options replace the rows, and say so', async () => {
  await append(cohort, at('options/'), { regions: ['chr1'] });
  const { result, warnings } = await job('append', cohort, { table: at('options/'), regions: ['chr2'] });
  expect(result).toMatchObject({ replaced: 1, rows: 400 });
  expect(warnings).toEqual([expect.stringContaining('--source-name')]);
});

test.each([
  ['append', (options) => options],
  [
    'chain',
    ({ table, ...options }) => ({
      steps: [
        { operation: 'convert', ...options },
        { operation: 'append', table },
      ],
    }),
  ],
])('%s notices that a file of samples or regions has changed', async (operation, spelled) => {
  const table = at(`lists-${operation}/`);
  const [samplesFile, regionsFile] = [at('list.txt', samples[0]), at('list.bed', 'chr1\t0\t200000000\n')];
  async function rowsAfterAppending() {
    await job(operation, cohort, spelled({ table, samplesFile, regionsFile }));
    const { rows, snapshots } = await infoOf(table);
    return [rows, snapshots];
  }
  expect([await rowsAfterAppending(), await rowsAfterAppending()]).toEqual([
    [100, 1],
    [100, 1],
  ]);
  at('list.txt', samples.join('\n'));
  expect(await rowsAfterAppending()).toEqual([400, 2]);
  at('list.bed', 'chr1\t0\t200000000\nchr2\t0\t200000000\n');
  expect(await rowsAfterAppending()).toEqual([800, 3]);
});

test('a chain notices that its module, or a file that this imports, has changed', async () => {
  const table = at('by-module/');
  const keeping = (test) =>
    `import { contig } from './contig.js';\nexport const transform = (v) => (${test} ? v : null);`;
  const module = at('keep.js', keeping('v.chrom === contig'));
  async function rowsAfterAppending() {
    const steps = [
      { operation: 'run', module },
      { operation: 'append', table },
    ];
    await job('chain', cohort, { steps });
    const { rows, snapshots } = await infoOf(table);
    return [rows, snapshots];
  }
  at('contig.js', "export const contig = 'chr1';");
  expect(await rowsAfterAppending()).toEqual([400, 1]);
  expect(await rowsAfterAppending()).toEqual([400, 1]);
  at('keep.js', keeping('v.chrom !== contig'));
  expect(await rowsAfterAppending()).toEqual([800, 2]);
  at('contig.js', "export const contig = 'none';");
  expect(await rowsAfterAppending()).toEqual([1200, 3]);
});

test('--older-than keeps an old snapshot that was current a moment ago', async () => {
  const table = at('aged/');
  for (const file of files.slice(0, 2)) await append(file, table);
  const json = `${table}metadata/v${read(`${table}metadata/version-hint.text`)}.metadata.json`;
  writeFileSync(json, read(json).replace(/("timestamp-ms":)\d+/g, '$11000'));
  const before = dataFiles(table);
  await job('table-compact', table);
  expect((await job('table-expire', table, { olderThan: 1 })).result.snapshots).toBe(1);
  expect(dataFiles(table)).toEqual(expect.arrayContaining(before));
});

test('a job that is resumed after its files have expired commits nothing', async () => {
  await append(files[0], at('resumed/'));
  const { records } = await (await LakeAccess.to({ table: at('resumed/') }, true)).load();
  const gone = {
    path: at('resumed/data/gone.parquet'),
    size: 9,
    rows: 1,
    rowGroupStarts: [4],
    writtenAt: 0,
    columns: [],
  };
  const change = { operation: 'append', added: [gone], removed: [], mergesBelow: 0 };
  await expect(records.commit(change)).rejects.toThrow(/have expired since/);
  expect((await infoOf(at('resumed/'))).rows).toBe(300);
});

test('a source of another reference draws a warning', async () => {
  await append(files[0], at('mixed/'));
  const other = at('other.vcf', read(files[2]).replace('length=200000000', 'length=5'));
  const { warnings } = await job('append', other, { table: at('mixed/') });
  expect(warnings).toEqual([expect.stringMatching(/length=5.*SQL can query both/)]);
});
