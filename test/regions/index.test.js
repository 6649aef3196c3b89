import { existsSync, readFileSync, rmSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { bgzfBlocks } from '../../lib/codecs/bgzf-writer.js';
import { BGZF_END } from '../../lib/codecs/bgzf.js';
import { expectSameLines } from '../support/alignments.js';
import { fastaOf, randomReference, samOn, writeCram } from '../support/cram.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';
import { edgeRegions, linesOf, madeUpSam, madeUpVcf } from './files.js';

const at = scratch();
const piped = (program, args, text) => tool(program, args, { input: Buffer.from(text), encoding: 'buffer' });
const index = (file, options) => job('index', file, { workers: 1, ...options });

/** Small blocks that end anywhere, with an empty one here and there. */
function inBlocks(text) {
  const [plain, random, blocks] = [Buffer.from(text), randomFrom(3), []];
  for (let from = 0; from < plain.length;) {
    const size = random.chance(0.3) ? plain.indexOf('\n', from) + 1 - from : random.between(1, 9000);
    blocks.push(
      ...bgzfBlocks(plain.subarray(from, (from += Math.max(1, size)))),
      ...(random.chance(0.05) ? [BGZF_END] : []),
    );
  }
  return Buffer.concat([...blocks, BGZF_END]);
}

const sam = madeUpSam(randomFrom(1), 1500);
const longSam = madeUpSam(randomFrom(2), 500, 2e9);
const vcf = madeUpVcf(randomFrom(3), 1500);
const bedLines = vcf.records.map(({ contig, pos, span }, i) => `${contig}\t${pos - 1}\t${pos - 1 + span}\tf${i}\n`);
const bed = { ...vcf, text: `#a\n${bedLines.join('')}` };

const SAMTOOLS = {
  ask: (file, regions) => [
    ...linesOf('samtools', ['view', file, ...regions, '*']),
    ...linesOf('samtools', ['idxstats', file]),
  ],
  reindex: (file) => tool('samtools', ['index', '-c', file]),
};
const TABIX = {
  ask: (file, regions) => [...linesOf('tabix', [file, ...regions]), ...linesOf('tabix', ['-l', file])],
  reindex: (file) => tool('tabix', [file]),
};
const BCFTOOLS = {
  ask: (file, regions) => [
    ...linesOf('bcftools', ['view', '-r', regions.join(','), file]),
    ...linesOf('bcftools', ['index', '-s', file]),
  ],
  reindex: (file) => tool('bcftools', ['index', file]),
};
const asBam = (text) => piped('samtools', ['view', '-b'], text);

test.each([
  ['a.bam', '.bai', sam, asBam, SAMTOOLS],
  ['cut.bam', '.bai', sam, (text) => inBlocks(gunzipSync(asBam(text))), SAMTOOLS],
  ['asked.bam', '.csi', sam, asBam, SAMTOOLS, { csi: true }],
  ['long.bam', '.csi', longSam, asBam, SAMTOOLS],
  ['a.sam.gz', '.bai', sam, inBlocks, SAMTOOLS],
  ['a.vcf.gz', '.tbi', vcf, inBlocks, TABIX],
  ['crlf.vcf.gz', '.tbi', vcf, (text) => inBlocks(text.replaceAll('\n', '\r\n')), TABIX],
  ['asked.vcf.gz', '.csi', vcf, inBlocks, BCFTOOLS, { csi: true }],
  ['a.bcf', '.csi', vcf, (text) => piped('bcftools', ['view', '-Ob', at('plain.vcf', text)], ''), BCFTOOLS],
  ['a.bed.gz', '.tbi', bed, inBlocks, TABIX],
])(
  'htslib answers from %s%s as from its own',
  async (name, suffix, { text, records }, store, { ask, reindex }, options) => {
    const file = at(name, store(text));
    const regions = edgeRegions(randomFrom(5), records, 40).sort();
    const { records: scanned } = await job('count', file, { regions, workers: 1 });
    const answers = [];
    for (const splitSize of ['5k', '1G']) {
      const { result, warnings } = await index(file, { splitSize, ...options });
      expect({ result, warnings }).toEqual({ result: { outputs: [file + suffix] }, warnings: [] });
      answers.push(ask(file, regions));
      expect(await job('count', file, { regions, workers: 1 })).toMatchObject({ records: scanned, warnings: [] });
    }
    rmSync(file + suffix);
    reindex(file);
    const theirs = ask(file, regions);
    expect(theirs.length).toBeGreaterThan(40);
    for (const ours of answers) expectSameLines(ours, theirs);
  },
);

test.each(['seqs_per_slice=20,slices_per_container=3', 'seqs_per_slice=90,multi_seq_per_slice=1'])(
  "a .crai lists samtools' slices, with %s",
  async (settings) => {
    const random = randomFrom(4);
    const reference = randomReference(random);
    const sorted = at('sorted.sam', piped('samtools', ['sort', '-O', 'sam'], samOn(random, reference, 200)));
    const file = writeCram(sorted, at('ref.fa', fastaOf(reference)), at('a.cram'), settings);
    // The specification has readers ignore the start and span of unplaced reads.
    const lines = () => String(gunzipSync(readFileSync(`${file}.crai`))).replace(/^-1\t\S+\t\S+/gm, '-1');
    await index(file, { splitSize: '2k' });
    const ours = lines();
    tool('samtools', ['index', file]);
    expect(ours).toBe(lines());
  },
);

const random = randomFrom(6);
const sequences = Object.fromEntries(
  [1, 60, 61, 120, 90_000, 7, 3000].map((length, i) => [`s${i} more`, random.text(length)]),
);
test.each([
  ['a.fa', fastaOf(sequences)],
  ['crlf.fa', fastaOf(sequences, 70, '\r\n')],
  ['unwrapped.fa', fastaOf(sequences, 100_000).trimEnd()],
  ['spaced.fa', `\n${fastaOf(sequences).replaceAll('\n>', '\n\n>')}`],
  ['a.fa.gz', piped('bgzip', [], fastaOf(sequences))],
])('the .fai of %s is that of samtools', async (name, bytes) => {
  const file = at(name, bytes);
  tool('samtools', ['faidx', file]);
  const names = [`${file}.fai`, `${file}.gzi`].filter(existsSync);
  const theirs = names.map((name) => readFileSync(name, 'latin1'));
  for (const splitSize of ['1k', '1G']) {
    for (const name of names) rmSync(name);
    expect(await index(file, { splitSize })).toMatchObject({ records: 7, result: { outputs: names } });
    expect(names.map((name) => readFileSync(name, 'latin1'))).toEqual(theirs);
  }
});

test('samtools finds bases through a .gzi of many blocks', async () => {
  const file = at('cut.fa.gz', inBlocks(fastaOf(sequences)));
  await index(file, { splitSize: '2k' });
  for (const start of [1, 8999, 45_000, 89_950])
    expect(tool('samtools', ['faidx', file, `s4:${start}-${start + 49}`]).split('\n')[1]).toBe(
      sequences['s4 more'].substr(start - 1, 50),
    );
});

const unsorted = vcf.text + vcf.text.match(/^[^#].*\n/m)[0];
test.each([
  ['unsorted.vcf.gz', inBlocks(unsorted), /lies on .* and follows one on .*Use seqshard sort/],
  ['plain.vcf', vcf.text, /not compressed/],
  ['ragged.fa', '>a\nACGT\nAC\nAC\n', /lines of a differ in length/],
  ['twice.fa', '>a\nAC\n>a\nAC\n', /two sequences are named a/],
  ['a.fq', '@a\nA\n+\nF\n', /writes no index/],
])('%s is refused, and gets no index', async (name, bytes, cause) => {
  const file = at(name, bytes);
  for (const splitSize of ['3k', '1G']) await expect(index(file, { splitSize })).rejects.toThrow(cause);
  expect(['.tbi', '.fai'].filter((suffix) => existsSync(file + suffix))).toEqual([]);
});

test('another index beside the file gives a warning', async () => {
  const file = at('two.bam', asBam(sam.text));
  await index(file, { csi: true });
  expect((await index(file)).warnings).toEqual([expect.stringContaining('two.bam.csi was left')]);
});

test('an index is of the type that its name says', async () => {
  const file = at('named.bam', asBam(sam.text));
  await index(file, { output: at('named.csi') });
  expect(gunzipSync(readFileSync(at('named.csi'))).toString('latin1', 0, 3)).toBe('CSI');
  for (const options of [{ output: at('named.tbi') }, { output: at('named.bai'), csi: true }]) {
    await expect(index(file, options)).rejects.toThrow('but this name says');
    expect(existsSync(options.output)).toBe(false);
  }
});

test('files of different kinds get, in one job, the indexes that each gets alone', async () => {
  const bed = (name, line) => at(name, piped('bgzip', [], line));
  const files = [bed('one.bed.gz', 'a\t1\t9\n'), at('mixed.fa', '>a\nACGT\n'), bed('two.bed.gz', 'b\t5\t7\n')];
  const { records, result } = await job('index', files[0], { inputs: files, workers: 1 });
  expect(records).toBe(3);
  expect(result.outputs).toEqual([`${files[0]}.tbi`, `${files[1]}.fai`, `${files[2]}.tbi`]);
  const together = result.outputs.map((file) => readFileSync(file));
  for (const file of files) await index(file);
  expect(result.outputs.map((file) => readFileSync(file))).toEqual(together);
});
