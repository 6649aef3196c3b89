import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { simulateCalling } from '../support/calling.js';
import { corpus, describeCorpus } from '../support/corpus.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, seqshard, tool } from '../support/run.js';
import { bedOf, linesOf, pipe, read, readsOf, sh, textOf, variantsOf } from './support.js';

const at = scratch();
const { reference, r1, r2, sorted } = simulateCalling(at);
const vcf = at('calls.vcf', tool('freebayes', ['-f', reference, sorted]));
const bed = at('features.bed', `track name=x\n#\n#\n${textOf(bedOf(randomFrom(1), 200))}`);
const third = (file) => Math.ceil(readFileSync(file).length / 3);

async function converted(input, name, options) {
  await job('convert', input, { output: at(name), ...options });
  return at(name);
}

function madeBy(program, args, name) {
  tool(program, [...args, '-o', at(name)]);
  return at(name);
}

describe('cat returns every record once', () => {
  const cases = {
    bam: ['sam', () => sorted],
    sam: ['sam', () => converted(sorted, 'in.sam')],
    cram: ['sam', () => madeBy('samtools', ['view', '-T', reference, sorted], 'in.cram'), { reference }],
    parquet: ['sam', () => converted(sorted, 'in.parquet')],
    vcf: ['vcf', () => vcf],
    bcf: ['vcf', () => madeBy('bcftools', ['view', '-Ob', vcf], 'in.bcf')],
    jsonl: ['vcf', () => converted(vcf, 'in.jsonl')],
    bed: ['bed', () => bed],
    gff3: ['gff3', () => converted(bed, 'in.gff3')],
    gtf: ['gtf', () => converted(bed, 'in.gtf')],
    narrowpeak: ['narrowpeak', () => converted(bed, 'in.narrowpeak')],
    fastq: ['fq', () => r1],
    pairs: ['fq', () => r1, { mate: r2 }],
    fasta: ['fa', () => reference, { chunkLength: 1000 }],
    'sequences in Parquet': ['fa', () => converted(reference, 'ref.parquet', { chunkLength: 1000, splitSize: 5000 })],
  };
  test.each(Object.keys(cases))('of %s', async (name) => {
    const [extension, make, options] = cases[name];
    const input = await make();
    const expected = read(await converted(input, `expected.${extension}`, options));
    const output = at(`out.${extension}`);
    const summary = await pipe(input, output, ['cat'], { splitSize: third(input), ...options });
    expect(summary.records).toBeGreaterThan(2);
    expect(summary.warnings).toEqual([]);
    expect(read(output) === expected).toBe(true);
    if (['fq', 'fa'].includes(extension)) return;
    await pipe(input, output, ['cat'], { splitSize: third(input), flank: 150, ...options });
    expect(linesOf(read(output)).sort()).toEqual(linesOf(expected).sort());
  });
});

describeCorpus('reads on borders and unmapped reads', () => {
  test.each([undefined, 0, 1, 100, 5000])('come back once at a flank of %s', async (flank) => {
    const input = corpus('cases/sam_pipe_edges.sam');
    await pipe(input, at('edges.bam'), ['cat'], { splitSize: 100, flank });
    expect(readsOf(at('edges.bam'))).toEqual(readsOf(input));
  });
});

test('minimap2 on pairs gives the alignments of one run, from the command line and on threads', async () => {
  const flags = ['--mate', r2, '--file', reference, '-o', at('aligned.bam'), '--split-size', '200k', '-j', 2, '--json'];
  const { stdout, stderr } = await seqshard(['pipe', r1, ...flags, '--', 'minimap2', '-t1', '-ax', 'sr', '$0', '-']);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout).result).toMatchObject({ commands: 4, printed: 'sam' });
  const whole = at('whole.sam', tool('minimap2', ['-t1', '-ax', 'sr', reference, r1, r2]));
  expect(readsOf(at('aligned.bam'))).toEqual(readsOf(whole));
  expect(tool('samtools', ['head', at('aligned.bam')]).match(/^@PG/gm)).toHaveLength(1);
});

test.each(['-Ov', '-Oz', '-Ou', '-Ob'])('bcftools norm %s gives the variants of one run', async (type) => {
  const command = ['bcftools', 'norm', '-m-', '-f', '$0', type];
  await pipe(vcf, at('norm.vcf.gz'), command, { files: [reference, `${reference}.fai`], splitSize: third(vcf) });
  const whole = madeBy('bcftools', ['norm', '-m-', '-f', reference, vcf], 'whole.vcf');
  expect(variantsOf(at('norm.vcf.gz'))).toEqual(variantsOf(whole));
});

test('bedtools slop gives the features of one run, also through Parquet', async () => {
  const genome = at('genome.txt', 'a\t4000\nb\t4000\n');
  const command = ['bedtools', 'slop', '-b', '9', '-g', '$root/genome.txt', '-i', '/dev/stdin'];
  await pipe(bed, at('slop.parquet'), command, { files: [genome], splitSize: 1000 });
  const whole = tool('bedtools', ['slop', '-b', 9, '-g', genome, '-i', bed]);
  expect(read(await converted(at('slop.parquet'), 'slop.bed'))).toBe(whole);
});

test('--feed converts, and SAM without a header gets the one that was fed', async () => {
  await pipe(sorted, at('fed.fq'), ['cat'], { feed: 'fastq' });
  expect(read(at('fed.fq')) === read(await converted(sorted, 'reads.fq'))).toBe(true);
  await pipe(sorted, at('bare.bam'), ['samtools', 'view', '-f', '64'], { splitSize: third(sorted) });
  expect(readsOf(at('bare.bam'))).toEqual(linesOf(tool('samtools', ['view', '-f', 64, sorted])));
  await expect(pipe(vcf, at('no.sam'), ['cat'], { feed: 'sam' })).rejects.toThrow(/variants cannot be fed as sam/);
});

test('other text is joined in order, and compressed if the name says so', async () => {
  const command = sh('samtools view | cut -f 3,4,5');
  const expected = textOf(readsOf(sorted).map((line) => line.split('\t').slice(2, 5).join('\t')));
  await pipe(sorted, at('out.tsv'), command, { splitSize: third(sorted) });
  await pipe(sorted, at('out.txt.gz'), command, { splitSize: third(sorted) });
  expect([read(at('out.tsv')), gunzipSync(readFileSync(at('out.txt.gz'))).toString()]).toEqual([expected, expected]);
  await expect(pipe(sorted, at('no.bam'), command)).rejects.toThrow(/printed text .* cannot be written as bam/);
  await expect(pipe(bed, at('no.txt'), ['awk', '/^a/ { print $1, $3 + 1, $2 }'])).rejects.toThrow(
    /like bed, give --expect text/,
  );
  await expect(pipe(r1, at('no.bam'), ['wc', '-l'])).rejects.toThrow(/printed text .* cannot be written as bam/);
});

test('a command that prints nothing, or gets no records, leaves a header', async () => {
  await pipe(vcf, at('none.vcf'), sh('cat > /dev/null'));
  expect(variantsOf(at('none.vcf'))).toEqual([]);
  await pipe(at('empty.fq', ''), at('none.bam'), ['minimap2', '-a', reference, '-']);
  expect(tool('samtools', ['head', at('none.bam')])).toContain('SN:chrM');
});

describe('headers', () => {
  /** Adds a line to the header, in which X is the position of the first variant that the command was fed. */
  const adding = (line) => [
    'awk',
    `/^##/ { print; next } /^#/ { columns = $0; next } columns { line = "${line}"; sub("X", $2, line); print line; print columns; columns = "" } 1`,
  ];

  test('are merged, and a true conflict names both outputs', async () => {
    await pipe(vcf, at('merged.vcf'), adding('##FILTER=<ID=fX,Description=x>'), { splitSize: third(vcf) });
    expect(read(at('merged.vcf')).match(/^##FILTER=<ID=f/gm).length).toBeGreaterThan(1);
    expect(variantsOf(at('merged.vcf'))).toEqual(variantsOf(vcf));
    await expect(
      pipe(vcf, at('no.vcf'), adding('##contig=<ID=z,length=X>'), { splitSize: third(vcf) }),
    ).rejects.toThrow(/output on the split at .*ID=z.*output on the split at .*ID=z/);
  });

  test('claim no order that holds only within each output, and --write-index sees that', async () => {
    const command = ['samtools', 'sort', '-u'];
    const options = { splitSize: third(at('unsorted.bam')) };
    await pipe(at('unsorted.bam'), at('parts.bam'), command, options);
    expect(tool('samtools', ['head', at('parts.bam')])).toContain('SO:unsorted');
    await expect(pipe(at('unsorted.bam'), at('no.bam'), command, { ...options, writeIndex: true })).rejects.toThrow(
      /needs them sorted/,
    );
  });

  test('claim no order that the commands were not fed in', async () => {
    const printing = (order) => sh(`cat > /dev/null; printf '@HD\tVN:1.6\t${order}\n'`);
    for (const [order, feed, expected] of [
      ['SO:coordinate', 'bam', 'SO:coordinate'],
      ['SO:coordinate', 'fastq', 'SO:unsorted'],
      ['SO:coordinate\tSS:coordinate:queryname', 'bam', 'SO:unsorted'],
    ]) {
      await pipe(sorted, at('order.sam'), printing(order), { feed, splitSize: third(sorted) });
      expect(read(at('order.sam'))).toBe(`@HD\tVN:1.6\t${expected}\n`);
    }
  });

  test('have a dated command once', async () => {
    await pipe(vcf, at('dated.vcf'), adding('##toolCommand=view; Date=X'), { splitSize: third(vcf) });
    expect(read(at('dated.vcf')).match(/^##toolCommand/gm)).toHaveLength(1);
  });

  test("name a VCF's samples after the read groups, where it has genotypes but no names", async () => {
    const printing = (line) =>
      sh(
        String.raw`cat > /dev/null; printf '##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n${line}\n'`,
      );
    const site = 'chr1\t5\t.\tA\tC\t.\t.\t.';
    const { warnings } = await pipe(sorted, at('named.vcf'), printing(`${site}\tGT\t0/1`));
    expect(read(at('named.vcf'))).toContain('\tINFO\tFORMAT\tNA1\n');
    expect(warnings).toEqual([expect.stringContaining('reads came back as variants')]);
    await pipe(sorted, at('sites.vcf'), printing(site));
    expect(read(at('sites.vcf'))).toContain('\tINFO\n');
  });
});

test('a .tsv gets records as the command printed them, unless a table is asked for', async () => {
  const command = ['awk', '-v', 'OFS=\t', '/^[^t#]/ { print $1, $2, $3, "n", 1, "+", 1 }'];
  const few = at('few.bed', 'a\t0\t50\n');
  for (const name of ['printed.tsv', 'printed.csv']) {
    const { warnings } = await pipe(few, at(name), command);
    expect(warnings).toEqual([expect.stringMatching(/holds bed, as the command printed, though its name says [tc]sv/)]);
    expect(read(at(name))).toBe('a\t0\t50\tn\t1\t+\t1\n');
  }
  expect((await pipe(few, at('kept.tsv'), command, { format: 'bed' })).warnings).toEqual([]);
  expect((await pipe(few, at('table.tsv'), command, { columns: ['pos', 'end_pos'] })).warnings).toEqual([]);
  expect(read(at('table.tsv'))).toBe('pos\tend_pos\n1\t50\n');
  await pipe(few, at('table.tsv'), command, { format: 'tsv' });
  expect(read(at('table.tsv'))).toMatch(/^\w+\tpos\tend_pos\t/);
});
