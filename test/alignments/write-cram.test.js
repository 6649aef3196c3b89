import { existsSync, readFileSync } from 'node:fs';
import { CramFile } from '@gmod/cram';
import { expect, test } from 'vitest';
import { corpus, corpusFiles, describeCorpus } from '../support/corpus.js';
import { fastaOf, randomReference, samOn, samtoolsText, withSortedTags } from '../support/cram.js';
import { IS_THOROUGH } from '../support/environment.js';
import { readByHtsjdk } from '../support/picard.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const DERIVED = /^(MD|NM):/;
/** From CRAM, htsjdk gives neither MD and NM nor the sign of an array's type. */
const LOST_BY_HTSJDK = /^(MD|NM|..:B):/;
const textOf = async (input, options) => (
  await job('convert', input, { output: at('back.sam'), ...options }),
  readFileSync(at('back.sam'), 'latin1')
);

/** Reads with MD and NM, of which some are wrong. */
function lay(seed, templates, isPlain) {
  const random = randomFrom(seed);
  const bases = randomReference(random);
  if (isPlain) for (const name in bases) bases[name] = bases[name].replace(/[NRY]/g, 'A');
  const reference = at(`ref-${seed}.fa`, fastaOf(bases));
  const tagged = tool('samtools', ['calmd', '--no-PG', at('bare.sam', samOn(random, bases, templates)), reference]);
  const text = tagged.replace(/\t(NM:i:|MD:Z:)\S*/g, (tag, name) => random.pick([tag, tag, tag, tag, `\t${name}7`]));
  const [unsorted, sorted] = [at(`unsorted-${seed}.sam`, text), at(`sorted-${seed}.bam`)];
  tool('samtools', ['sort', '--no-PG', '-o', sorted, unsorted]);
  return { reference, unsorted, sorted, contigs: Object.keys(bases) };
}

test.each([1, 2, 3, 4, 5, 6])('seed %i: random records come back, from us and from samtools', async (seed) => {
  const { reference, ...inputs } = lay(seed, 400, seed % 2);
  for (const input of [inputs.unsorted, inputs.sorted]) {
    const options = { reference, noReference: seed === 3, splitSize: seed > 3 ? 4000 : undefined, verify: true };
    const { written, records, warnings } = await job('convert', input, { ...options, output: at('out.cram') });
    const expected = withSortedTags(samtoolsText(input));
    expect([written, warnings]).toEqual([records, []]);
    expect(withSortedTags(await textOf(at('out.cram'), { reference }))).toEqual(expected);
    expect(withSortedTags(samtoolsText(at('out.cram'), reference))).toEqual(expected);
  }
});

test('the counters run on across parts, and samtools and htsjdk answer regions from the index', async () => {
  const { reference, sorted, contigs } = lay(7, 9000, true);
  const output = at('indexed.cram');
  const { records } = await job('convert', sorted, { reference, output, writeIndex: true, splitSize: '300k' });
  const file = new CramFile({ path: output });
  let count = 0;
  for (let id = 1, containers = await file.containerCount(); id < containers; id++) {
    const container = await file.getContainerById(id);
    const { recordCounter, numRecords, landmarks } = await container.getHeader();
    if (numRecords === 0) continue;
    const { parsedContent } = await container.getSlice(landmarks[0], 0).getHeader();
    expect([recordCounter, parsedContent.recordCounter]).toEqual([count, count]);
    count += numRecords;
  }
  expect(count).toBe(records);

  tool('samtools', ['index', sorted]);
  const regions = contigs.map((contig) => [contig, 100, 140]);
  const expected = regions.map(([contig]) => tool('samtools', ['view', sorted, `${contig}:100-140`]));
  for (const [i, [contig]] of regions.entries())
    expect(withSortedTags(tool('samtools', ['view', '-T', reference, output, `${contig}:100-140`]))).toEqual(
      withSortedTags(expected[i]),
    );
  const cases = [[], ...regions].flatMap((region) => [sorted, output].map((one) => [one, reference, ...region]));
  const read = readByHtsjdk(cases).map((text) => withSortedTags(text, LOST_BY_HTSJDK));
  expect(read[0]).toHaveLength(records);
  for (let i = 0; i < read.length; i += 2) expect(read[i + 1]).toEqual(read[i]);
  const md5s = (text) => text.match(/M5:\w+/g);
  expect(md5s(samtoolsText(output, reference))).toEqual(md5s(tool('samtools', ['dict', reference])));
});

test('what CRAM has no series for comes back too, with a warning', async () => {
  const reference = at('tiny.fa', `>c\n${'ACGT'.repeat(10)}\n`);
  const lines = [
    'a 0 c 1 9 2=1X1= * 0 0 ACTT IIII cF:i:1 RG:Z:undeclared',
    'b 4 c 1 9 4M * 0 0 ACGT *',
    'c 0 c 39 9 1M1M0I2M = 5 7 GTAC IIII XB:B:s,-1,2 XH:H:1F',
    'd 0 c 50 9 4M * 0 0 A=GT IIII',
  ];
  const sam = at('odd.sam', ['@SQ SN:c LN:40', ...lines, ''].join('\n').replaceAll(' ', '\t'));
  const { warnings } = await job('convert', sam, { reference, output: at('odd.cram') });
  expect(withSortedTags(await textOf(at('odd.cram'), { reference }))).toEqual(withSortedTags(samtoolsText(sam)));
  expect(warnings.join()).toMatch(/no = or X.*does not fit its flag/);
  const basesOf = (text) => withSortedTags(text).map((line) => line.split('\t')[9]);
  expect(basesOf(samtoolsText(at('odd.cram'), reference))).toEqual(['ACTT', 'ACGT', 'GTAC', 'A=GT']);
});

test.each([
  ['a read group that is declared twice', ['a', 'b', 'c'].map((id) => `r 0 c 1 9 4M * 0 0 ACGT * RG:Z:${id}`)],
  ['a first read past the end of its contig', ['r 0 c 9 9 4M * 0 0 ACGT *']],
])('samtools reads %s', async (_, lines) => {
  const reference = at('eight.fa', '>c\nACGTACGT\n');
  const header = ['@SQ SN:c LN:8', '@RG ID:a', '@RG ID:a SM:again', '@RG ID:b', '@RG ID:c'];
  const sam = at('odd.sam', [...header, ...lines, ''].join('\n').replaceAll(' ', '\t'));
  await job('convert', sam, { reference, output: at('odd.cram'), verify: true, writeIndex: true });
  const expected = withSortedTags(samtoolsText(sam));
  expect(withSortedTags(samtoolsText(at('odd.cram'), reference), DERIVED)).toEqual(expected);
  tool('samtools', ['view', '-O', 'cram,no_ref', '-o', at('theirs.cram'), sam]);
  expect(withSortedTags(await textOf(at('theirs.cram')))).toEqual(expected);
});

test('a long read, a long CIGAR and many small contigs', async () => {
  const random = randomFrom(8);
  const bases = Object.fromEntries([
    ['long', random.text(300_000)],
    ...Array.from({ length: 3000 }, (_, i) => [`c${i}`, random.text(50)]),
  ]);
  const reference = at('many.fa', fastaOf(bases));
  const reads = Object.entries(bases).map(
    ([name, seq]) => `${name}\t0\t${name}\t1\t9\t${seq.length}M\t*\t0\t0\t${seq}\t*\n`,
  );
  reads.unshift(`gaps\t0\tlong\t1\t9\t${'1M1D'.repeat(40_000)}1M\t*\t0\t0\t${random.text(40_001)}\t*\n`);
  const sam = at(
    'many.sam',
    Object.entries(bases)
      .map(([name, seq]) => `@SQ\tSN:${name}\tLN:${seq.length}\n`)
      .join('') + reads.join(''),
  );
  await job('convert', sam, { reference, output: at('many.cram'), writeIndex: true, verify: true });
  expect(withSortedTags(samtoolsText(at('many.cram'), reference, { md: false }))).toEqual(
    withSortedTags(samtoolsText(sam)),
  );
  expect(tool('samtools', ['view', '-c', '-T', reference, at('many.cram'), 'c1234'])).toBe('1\n');
});

test('a wrong reference or order is refused, and nothing is written', async () => {
  const { reference, sorted, unsorted, contigs } = lay(9, 300, true);
  const fasta = readFileSync(reference, 'utf8');
  const shifted = at(
    'shifted.fa',
    fasta.replace(/^[^>].*/gm, (line) => [...line].reverse().join('')),
  );
  await job('convert', sorted, { reference, output: at('m5.cram') });
  await job('convert', at('m5.cram'), { reference, output: at('m5.bam') });
  for (const [input, options, cause] of [
    [sorted, {}, /Give --reference, or --no-reference/],
    [sorted, { reference: at('renamed.fa', fasta.replace('>', '>x')) }, `it lacks the contig ${contigs[0]}`],
    [sorted, { reference: at('short.fa', fasta.replace(/.\n$/, '\n')) }, /has [\d,]+ bases, and that of the reads/],
    [at('m5.bam'), { reference: shifted }, /another MD5 than the header/],
    [unsorted, { reference, writeIndex: true }, /the read at byte [\d,]+ lies on .* and follows one on/],
  ])
    await expect(job('convert', input, { ...options, output: at('no.cram') })).rejects.toThrow(cause);
  expect(existsSync(at('no.cram'))).toBe(false);
  const { warnings } = await job('convert', sorted, { reference: shifted, output: at('large.cram'), verify: true });
  expect(warnings).toEqual([expect.stringContaining('may be the wrong reference')]);
});

/**
 * In these originals htsjdk sees other records than samtools does: it makes up other names, leaves a read without a
 * CIGAR mapped, and stops at an empty block.
 */
const MISREAD_BY_HTSJDK = /1001_name.cram|cigar.pass2|bam_empty_block_inside/;

describeCorpus('the alignments of the corpus', () => {
  const files = corpusFiles('bam', 'sam', 'cram').filter((row) => row.expect === 'ok' && !row.path.includes('longref'));
  const written = [];

  test.each(files)('$path survives CRAM', async ({ file, reference: given, size, path }) => {
    const reference = given ? corpus(given) : undefined;
    const output = at(`${written.length}.cram`);
    const { warnings } = await job('convert', file, {
      reference,
      noReference: !reference,
      output,
      verify: true,
      splitSize: Math.ceil(size / 3),
    });
    // The job has said what other programs read otherwise.
    if (/CRAM has no|from CRAM/.test(warnings.join())) return;
    const expected = samtoolsText(file, reference);
    const left = reference ? DERIVED : undefined;
    expect(withSortedTags(samtoolsText(output, reference), left)).toEqual(withSortedTags(expected, left));
    written.push({ file, output, reference, path });
  });

  test.runIf(IS_THOROUGH)('htsjdk reads the same in each as in its original', () => {
    const none = at('none.fa', '>none\nA\n');
    tool('samtools', ['faidx', none]);
    // htsjdk fails on most mapped reads of a CRAM without a reference, whoever has written it.
    function bySamtools({ file, output }) {
      tool('samtools', ['view', '-O', 'cram,no_ref', '-o', `${output}.samtools.cram`, file]);
      return `${output}.samtools.cram`;
    }
    const rows = written.filter(({ path }) => !MISREAD_BY_HTSJDK.test(path));
    const read = readByHtsjdk(
      rows.flatMap((row) =>
        [row.file, row.output, row.reference ? row.file : bySamtools(row)].map((one) => [one, row.reference ?? none]),
      ),
    );
    const legible = rows
      .map((row, i) => ({ ...row, texts: read.slice(3 * i, 3 * i + 3) }))
      .filter(({ texts: [original, , theirs] }) => !`${original}${theirs}`.includes('failed: '));
    expect(legible.length).toBeGreaterThan(0.4 * written.length);
    for (const { path, texts } of legible)
      expect.soft(withSortedTags(texts[1], LOST_BY_HTSJDK), path).toEqual(withSortedTags(texts[0], LOST_BY_HTSJDK));
  });
});

test('a job by region needs the reference of that contig alone', async () => {
  const bases = 'ACGTTGCA'.repeat(20);
  const [whole, reference] = [at('ab.fa', `>a\n${bases}\n>b\n${bases}\n`), at('b.fa', `>b\n${bases}\n`)];
  const lineOn = (contig) => `on-${contig}\t0\t${contig}\t1\t60\t8M\t*\t0\t0\tACGTTGCA\tIIIIIIII\n`;
  const header = '@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:a\tLN:160\n@SQ\tSN:b\tLN:160\n';
  const sam = at('ab.sam', header + lineOn('a') + lineOn('b'));
  const cram = at('ab.cram');
  tool('samtools', ['view', '-T', whole, '--output-fmt-option', 'multi_seq_per_slice=0', '-o', cram, sam]);
  const options = { reference, regions: ['b'] };
  for (const input of [sam, cram]) {
    await job('convert', input, { ...options, output: at('b.cram') });
    expect(tool('samtools', ['view', '-T', reference, '--input-fmt-option', 'decode_md=0', at('b.cram')])).toBe(
      lineOn('b'),
    );
    await expect(job('convert', input, { reference, regions: ['a'], output: at('a.cram') })).rejects.toThrow(/b\.fa/);
  }
  await job('pipe', cram, { ...options, feed: 'fastq', command: ['cat'], output: at('b.fq') });
  expect(readFileSync(at('b.fq'), 'utf8')).toBe('@on-b\nACGTTGCA\n+\nIIIIIIII\n');

  for (const operation of ['count', 'stats'])
    expect((await job(operation, cram, { reference: at('absent.fa') })).records).toBe(2);
  expect((await job('count', cram, { reference: whole, where: 'seq =~ "^ACG"' })).records).toBe(2);
  expect((await job('stats', cram, { reference: whole, reads: true })).result.text).toMatch(/\b16\b/);
});

test('a record that is too large, and that the index spares a job, does not fail it', async () => {
  const header = '@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:a\tLN:99999\n@SQ\tSN:b\tLN:99\n';
  const lineOn = (contig, length) => `r\t0\t${contig}\t1\t60\t${length}M\t*\t0\t0\t${'A'.repeat(length)}\t*\n`;
  tool('samtools', [
    'view',
    '--write-index',
    '-o',
    at('big.bam'),
    at('big.sam', header + lineOn('a', 90000) + lineOn('b', 9)),
  ]);
  const options = { regions: ['b'], maxRecordSize: '4k' };
  const feeding = { feed: 'fastq', command: ['cat'], output: at('small.fq') };
  expect((await job('pipe', at('big.bam'), { ...options, ...feeding })).records).toBe(1);
  expect((await job('sort', at('big.bam'), { ...options, output: at('small.bam') })).records).toBe(1);
});
