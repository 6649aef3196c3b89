import { existsSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { callsOf, simulateCalling } from '../support/calling.js';
import { ROOT } from '../support/environment.js';
import { randomFrom } from '../support/random.js';
import { scratch, tool } from '../support/run.js';
import { bedOf, linesOf, pipe, read, readsOf, sh, textOf } from './support.js';

const at = scratch();
const { reference, fai, sorted, unsorted, r1 } = simulateCalling(at);
/** Only Debian has them. */
const EXAMPLES = [`${ROOT}/.tools/debian`, ''].map((root) => `${root}/usr/share/doc/bowtie2/examples`).find(existsSync);
const FREEBAYES = ['freebayes', '-f', '$0', '--stdin'];

function parse(line) {
  const [contig, start, end] = line.split('\t');
  return { contig, start: Number(start), end: Math.max(Number(end), Number(start) + 1) };
}
const byStart = (a, b) => parse(a).start - parse(b).start;

test('each command is fed, sorted, just what overlaps its region and flanks, and each record is kept once', async () => {
  const cases = [fc.nat(), fc.boolean(), fc.constantFrom(0, 1, 50, 2000), fc.integer({ min: 150, max: 900 })];
  const property = fc.asyncProperty(...cases, async (seed, isSorted, flank, splitSize) => {
    const lines = bedOf(randomFrom(seed), 80);
    if (isSorted) lines.sort((a, b) => a[0].localeCompare(b[0]) || byStart(a, b));
    const folder = mkdtempSync(at('fed-'));
    const command = sh('exec tee "$1/$SEQSHARD_REGION"', folder);
    await pipe(at('in.bed', textOf(lines)), at('out.bed'), command, { flank, splitSize });
    expect(linesOf(read(at('out.bed'))).sort()).toEqual(lines.toSorted());

    const regions = readdirSync(folder);
    expect(regions.length).toBeGreaterThan(1);
    for (const region of regions) {
      const [name, first, last] = region.split(/[:-]/);
      const isNear = ({ contig, start, end }) => contig === name && start < +last + flank && end > first - 1 - flank;
      expect(linesOf(read(`${folder}/${region}`))).toEqual(lines.filter((line) => isNear(parse(line))).sort(byStart));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8 });
});

test('freebayes calls what one run calls, from sorted and unsorted reads', async () => {
  const whole = callsOf(at('whole.vcf', tool('freebayes', ['-f', reference, sorted])));
  expect(linesOf(whole).length).toBeGreaterThan(50);
  for (const input of [sorted, unsorted]) {
    const options = { files: [reference, fai], flank: 1000, splitSize: '40k', writeIndex: true };
    const { result, warnings } = await pipe(input, at('calls.vcf.gz'), FREEBAYES, options);
    expect(result.commands).toBeGreaterThan(4);
    expect(warnings).toEqual([]);
    expect(callsOf(at('calls.vcf.gz'))).toBe(whole);
  }
});

test.skipIf(!EXAMPLES && !process.env.CI)("so it does for bowtie2's example reads", async () => {
  const example = (name) => `${EXAMPLES}/${name}.gz`;
  const lambda = at('lambda.fa', gunzipSync(readFileSync(example('reference/lambda_virus.fa'))));
  const reads = ['reads/reads_1.fq', 'reads/reads_2.fq'].map(example);
  const sam = at('lambda.sam', tool('minimap2', ['-t1', '-ax', 'sr', lambda, ...reads]));
  tool('samtools', ['sort', '-o', at('lambda.bam'), sam]);
  const whole = callsOf(at('lambda.vcf', tool('freebayes', ['-f', lambda, at('lambda.bam')])));
  const options = { files: [lambda, `${lambda}.fai`], flank: 1000, splitSize: '2M', feed: 'bam' };
  await pipe(sam, at('piped.vcf'), FREEBAYES, options);
  expect(whole).not.toBe('');
  expect(callsOf(at('piped.vcf'))).toBe(whole);
});

test('unsorted reads come back sorted, with the unmapped last, and can be indexed', async () => {
  await pipe(unsorted, at('out.bam'), ['cat'], { by: 'region', splitSize: '30k', writeIndex: true });
  expect(readsOf(at('out.bam')).sort()).toEqual(readsOf(sorted).sort());
  expect(tool('samtools', ['head', at('out.bam')])).toContain('SO:coordinate');
  const counted = (file) => tool('samtools', ['idxstats', file]);
  expect(counted(at('out.bam'))).toBe(counted(sorted));
});

test('features on the contig * come back once', async () => {
  const text = textOf(bedOf(randomFrom(1), 20).map((line) => line.replace(/^./, '*')));
  await pipe(at('star.bed', text), at('out.bed'), ['cat'], { by: 'region', splitSize: 100 });
  expect(read(at('out.bed'))).toBe(text);
});

test('--region chooses the reads, through an index or without', async () => {
  tool('samtools', ['index', sorted]);
  const regions = ['chr1:5000-15000', 'chrM'];
  for (const index of [true, false]) {
    await pipe(sorted, at('some.bam'), ['cat'], { flank: 100, splitSize: '20k', regions, index });
    expect(readsOf(at('some.bam'))).toEqual(linesOf(tool('samtools', ['view', sorted, ...regions])));
  }
});

test('what has no positions is refused as input, and draws a warning as output', async () => {
  await expect(pipe(r1, at('no.fq'), ['cat'], { flank: 1 })).rejects.toThrow(/no positions on contigs/);
  await expect(pipe(sorted, at('no.bam'), ['cat'], { flank: 1, by: 'records' })).rejects.toThrow(/only with --by/);
  const { warnings } = await pipe(sorted, at('names.txt'), sh('cat > /dev/null; echo "$SEQSHARD_REGION"'), {
    flank: 0,
  });
  expect(read(at('names.txt'))).toBe('chr1:1-20000\nchr2:1-8000\nchrM:1-1500\n*\n');
  expect(warnings).toEqual([expect.stringContaining('has no positions')]);
});
