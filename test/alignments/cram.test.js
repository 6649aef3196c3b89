import { copyFileSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bgzf } from '../support/bam.js';
import { fastaOf, randomReference, samOn, samtoolsText, writeCram } from '../support/cram.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, job, scratch, seqshard, tool } from '../support/run.js';
import { expectConverts } from './support.js';

const at = scratch();
const random = randomFrom(9);
const sequences = randomReference(random);
const reference = at('reference.fa', fastaOf(sequences));
const unsorted = at('unsorted.sam', samOn(random, sequences, 400));
const sorted = at('sorted.sam', tool('samtools', ['sort', '--no-PG', '-O', 'sam', unsorted]));
const cram = writeCram(sorted, reference, at('sorted.cram'), 'seqs_per_slice=100,multi_seq_per_slice=0');
const mixed = writeCram(unsorted, reference, at('mixed.cram'), 'seqs_per_slice=100,multi_seq_per_slice=1');
const expected = new Map([cram, mixed].map((file) => [file, samtoolsText(file, reference)]));
const convert = (input, options) => job('convert', input, { output: at('out.sam'), ...options });

test.each([[[]], [['RG', 'XA']], [['MD']]])(
  'FASTQ with the tags %j is the same from SAM, CRAM and Parquet',
  async (tags) => {
    const sam = at('full.sam', expected.get(mixed));
    await job('convert', sam, { output: at('full.parquet'), tags: ['MD'] });
    const texts = [];
    for (const input of [sam, mixed, at('full.parquet')]) {
      await job('convert', input, { output: at('out.fq'), reference, tags });
      texts.push(readFileSync(at('out.fq'), 'latin1'));
    }
    expect(texts[0].includes('MD:Z:')).toBe(tags.includes('MD'));
    expect(texts.slice(1)).toEqual([texts[0], texts[0]]);
  },
);

describe('decoding', () => {
  test.each([
    'version=2.0',
    'version=2.1',
    'version=3.0,use_bzip2=1,use_lzma=1,level=9',
    'version=3.1',
    'version=3.1,archive',
    'slices_per_container=3',
    'lossy_names=1',
    'store_md=1,store_nm=1',
    'no_ref=1',
    'embed_ref=1',
    'embed_ref=2',
  ])('%s equals samtools at any split size', async (settings) => {
    const isWhole = /_ref/.test(settings);
    for (const sam of settings.includes('embed') ? [sorted] : [sorted, unsorted]) {
      const input = writeCram(sam, reference, at('in.cram'), `${settings},seqs_per_slice=150`);
      const text = samtoolsText(input, reference);
      const converts = async (splitSize) => {
        const options = { splitSize, reference: isWhole ? undefined : reference };
        const { repairedSplits } = await expectConverts(input, at('out.sam'), text, options);
        // Without checksums, a guess is now and then fooled.
        if (!settings.startsWith('version=2')) expect(repairedSplits).toBe(0);
      };
      await fc.assert(fc.asyncProperty(fc.integer({ min: 700, max: 30_000 }), converts), { seed: 2, numRuns: 2 });
    }
  });

  test('MD and NM are those of samtools at the end of a contig, and --no-md leaves them out', async () => {
    const edge = at('edge.fa', fastaOf({ edge: 'ACGTNNACGTRYacgtACNT' }));
    // samtools refuses a deletion past the end, so only the first 15 positions get one.
    const cigarsAt = (i) => ['8M', '2S3M4N3M', '6M2I', ...(i < 15 ? ['3M3D5M', '3M1I1D4M', '1M1D1P1D7M'] : [])];
    const reads = Array.from({ length: 20 }, (_, i) =>
      cigarsAt(i).map((cigar) => `r\t0\tedge\t${i + 1}\t1\t${cigar}\t*\t0\t0\t${random.text(8, 'ACGTNR')}\t*\n`),
    );
    const input = writeCram(at('edge.sam', `@SQ\tSN:edge\tLN:20\n${reads.flat().join('')}`), edge, at('edge.cram'));
    expect(samtoolsText(input, edge).match(/\tMD:Z:.*\tNM:i:/g)).toHaveLength(105);
    await expectConverts(input, at('out.sam'), samtoolsText(input, edge), { reference: edge });
    const { stdout } = await seqshard(['convert', input, '--reference', edge, '--no-md', '-o', '-', '--format', 'sam']);
    expect(stdout).toBe(samtoolsText(input, edge, { md: false }));
  });

  test("htsjdk's mapped read without bases keeps its CIGAR", async () => {
    const input = fileURLToPath(new URL('../../fixtures/htsjdk/no-bases.cram', import.meta.url));
    const own = at('htsjdk.fa', readFileSync(input.replace(/cram$/, 'fa')));
    await expectConverts(input, at('out.sam'), samtoolsText(input, own), { reference: own });
    expect((await job('stats', input)).result.text).toBe(tool('samtools', ['flagstat', input]));
  });

  test('CRAM 2.0 needs no end marker', async () => {
    const whole = writeCram(sorted, reference, at('old.cram'), 'version=2.0');
    const input = at('in.cram', readFileSync(whole).subarray(0, -30));
    const { warnings } = await expectConverts(input, at('out.sam'), samtoolsText(input, reference), { reference });
    expect(warnings).toEqual([]);
  });

  test('a long CIGAR, and a slice that spans several reads of the reference', async () => {
    const bases = random.text(5_000_000);
    const long = at('long.fa', fastaOf({ long: bases }));
    const read = (pos, cigar, seq) => `r${pos}\t0\tlong\t${pos}\t1\t${cigar}\t*\t0\t0\t${seq}\t*\n`;
    const reads = [
      read(1, '1M1D'.repeat(35_000), random.text(35_000)),
      ...[2_097_100, 4_999_900].map((pos) => read(pos, '100M', bases.slice(pos - 1, pos + 99))),
    ];
    const input = writeCram(at('long.sam', `@SQ\tSN:long\tLN:5000000\n${reads.join('')}`), long, at('long.cram'));
    const packed = at('long.fa.gz', bgzf(readFileSync(long), undefined, { level: 1 }));
    for (const reference of [long, packed])
      await expectConverts(input, at('out.sam'), samtoolsText(input, long), { reference });
  });

  test('count and stats need no reference', async () => {
    for (const input of [cram, mixed]) {
      expect((await job('count', input, { splitSize: 999 })).records).toBe(
        Number(tool('samtools', ['view', '-c', input])),
      );
      expect((await job('stats', input)).result.text).toBe(tool('samtools', ['flagstat', input]));
      const inRegion = tool('samtools', ['view', '-c', '-e', 'rname=="one" && pos<=3000 && mapq>=9', input]);
      expect((await job('count', input, { regions: ['one:1-3000'], minMapq: 9 })).records).toBe(Number(inRegion));
    }
  });

  test('splits and schema need none, and a region needs only its own contig', async () => {
    expect((await job('splits', cram, { splitSize: 999 })).records).toBe(
      Number(tool('samtools', ['view', '-c', cram])),
    );
    const [name, bases] = Object.entries(sequences).at(-1);
    const options = { regions: [name], reference: at('last.fa', fastaOf({ [name]: bases })) };
    const { records } = await convert(cram, { ...options, output: at('last.parquet') });
    expect(records).toBe(Number(tool('samtools', ['view', '-c', '-e', `rname=="${name}"`, sorted])));

    await convert(cram, { reference, output: at('all.bam') });
    const columnsOf = async (input, options) => (await job('schema', input, options)).result.text;
    const columns = await columnsOf(at('all.bam'));
    expect([await columnsOf(cram), await columnsOf(at('last.parquet'))]).toEqual([columns, columns]);
  });

  test('a container inside a tag fools a guess, and the seam check repairs it', async () => {
    const decoy = [...readFileSync(cram).subarray(-38)];
    const read = (_, i) => `r${i}\t4\t*\t0\t0\t*\t*\t0\t0\tA\t*\tXB:B:C,${decoy}\n`;
    const sam = at('decoys.sam', Array.from({ length: 60 }, read).join(''));
    const input = writeCram(sam, reference, at('decoys.cram'), 'level=0,seqs_per_slice=10');
    const { records, repairedSplits } = await job('count', input, { splitSize: 1000 });
    expect(records).toBe(60);
    expect(repairedSplits).toBeGreaterThan(0);
  });
});

describe('the reference', () => {
  const indexed = (file) => (tool('samtools', ['faidx', file]), file);
  const packed = (name) =>
    at(
      name,
      bgzf(Buffer.from(fastaOf(sequences)), () => random.between(1, 3000)),
    );

  test.each([
    ['without an index', () => at('a.fa', fastaOf(sequences, 71))],
    [
      'on one line each, in another order',
      () => at('b.fa', fastaOf({ x: 'A', three: sequences.three, ...sequences }, 1e6).trimEnd()),
    ],
    ['with Windows line ends', () => at('c.fa', fastaOf(sequences, 50, '\r\n'))],
    ['with Windows line ends and an index', () => indexed(at('d.fa', fastaOf(sequences, 50, '\r\n')))],
    ['in BGZF', () => packed('e.fa.gz')],
    ['in BGZF with both indexes', () => indexed(packed('f.fa.gz'))],
  ])('may be %s', async (_, make) => {
    const options = { reference: make() };
    for (const input of [cram, mixed]) await expectConverts(input, at('out.sam'), expected.get(input), options);
  });

  test('is asked for by contig and flag', async () => {
    expectRefusal(
      await seqshard(['convert', cram, '-o', at('out.sam')]),
      /sorted\.cram: .* bases of one, .*--reference/,
    );
    const partial = at('partial.fa', fastaOf({ one: sequences.one }));
    await expect(convert(cram, { reference: partial })).rejects.toThrow(
      /bases of two, which .*partial\.fa does not hold/,
    );
    const { records } = await convert(cram, { reference: partial, regions: ['one'] });
    expect(records).toBeGreaterThan(100);
  });

  test('is not overwritten by the output', async () => {
    await expect(convert(cram, { reference, output: reference })).rejects.toThrow(/overwrite its own input/);
  });

  test('must match the MD5s of slices, or else of contigs', async () => {
    const two = `${sequences.two.slice(0, 400)}W${sequences.two.slice(401)}`;
    const options = { reference: at('changed.fa', fastaOf({ ...sequences, two })) };
    await expect(convert(cram, options)).rejects.toThrow(/the MD5 of two:\d+-\d+ is not that in .*changed\.fa/);
    await expect(convert(mixed, options)).rejects.toThrow(/the MD5 of two is not that in .*changed\.fa/);
  });

  test('is refused where it cannot be read by range', async () => {
    copyFileSync(`${reference}.fai`, at('stale.fa.fai'));
    for (const [name, content, cause] of [
      ['g.fa.gz', gzipSync(fastaOf(sequences)), /compress it with bgzip/],
      ['ragged.fa', '>one\nACG\nA\nACG\n', /the lines of one differ in length/],
      ['text.fa', 'hello\n', /it is not FASTA/],
      ['stale.fa', fastaOf(sequences, 50), /does not lie where its index says/],
      ['missing.fa', undefined, /missing\.fa/],
    ]) {
      await expect(convert(cram, { reference: at(name, content) })).rejects.toThrow(cause);
    }
  });
});

describe('damage', () => {
  const bytes = readFileSync(cram);
  const refusal = {
    code: 'bad-input',
    message: expect.stringMatching(/bad\.cram: the CRAM container at byte [\d,]+ /),
  };

  test('any changed byte of a container is noticed, also by count', async () => {
    const place = fc.integer({ min: bytes.indexOf('@RG') + 2000, max: bytes.length - 1 });
    const isNoticed = async (offset, splitSize) => {
      const changed = Buffer.from(bytes);
      changed[offset] ^= 1 << (offset % 8);
      await expect(job('count', at('bad.cram', changed), { splitSize })).rejects.toMatchObject(refusal);
    };
    await fc.assert(fc.asyncProperty(place, fc.constantFrom(1500, '1M'), isNoticed), { seed: 3, numRuns: 25 });
  });

  test.each([30, 200, bytes.length >> 1, bytes.length - 1])('a file cut at byte %i is refused', async (length) => {
    await expect(job('count', at('bad.cram', bytes.subarray(0, length)), { splitSize: 900 })).rejects.toMatchObject(
      refusal,
    );
  });

  test('without checksums, changed bytes give records or a refusal, and never a crash', async () => {
    const plain = readFileSync(writeCram(sorted, reference, at('raw.cram'), 'version=2.1,level=0,seqs_per_slice=30'));
    const codes = new Set();
    for (let i = 0; i < 60; i++) {
      const changed = Buffer.from(plain);
      changed[random.between(10_000, 25_000)] = random.below(256);
      await convert(at('bad.cram', changed), { reference, maxRecordSize: '1M' }).catch((error) =>
        codes.add(error.code),
      );
    }
    codes.delete('too-large');
    expect([...codes]).toEqual(['bad-input']);
  });

  test('a missing end marker is a warning', async () => {
    const { warnings } = await expectConverts(
      at('in.cram', bytes.subarray(0, -38)),
      at('out.sam'),
      expected.get(cram),
      { reference },
    );
    expect(warnings).toEqual([expect.stringMatching(/CRAM end marker/)]);
  });

  test('other versions and large containers are refused', async () => {
    await expect(job('count', at('bad.cram', Buffer.from(bytes).fill(4, 4, 5)))).rejects.toThrow(/it is CRAM 4\.0/);
    await expect(job('count', cram, { maxRecordSize: '12k' })).rejects.toMatchObject({ code: 'too-large' });
  });
});
