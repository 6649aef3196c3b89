import { getEventListeners, once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../lib/api/index.js';
import { Arena } from '../../lib/kernels/arena.js';
import { bamWithDecoys, bgzf, HEADER, plainBam, randomAlignments } from '../support/bam.js';
import { illuminaFastq } from '../support/fastq.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const random = randomFrom(8);

async function all(input) {
  const records = [];
  for await (const record of (await input).records()) records.push(record);
  return records;
}

const textOf = (records) => records.map(({ text }) => `${text}\n`).join('');
const fastq = (mate) => [...illuminaFastq(2000, 3, { mate })].join('');
const reads = (text) => text.match(/(.*\n){4}/g);

const sam = HEADER + randomAlignments(random, 3000);
const bam = at(
  'a.bam',
  bgzf(plainBam(sam), () => random.between(1, 30_000)),
);
const [r1, r2] = [1, 2].map((mate) => at(`r${mate}.fq.gz`, gzipSync(fastq(mate), { memLevel: 3 })));
const firsts = reads(fastq(1));
const both = reads(fastq(2)).map((mate, i) => firsts[i] + mate);
const interleaved = at('both.fq', both.join(''));
const genome = { long: random.text(100_003), empty: '', short: 'ACGTN' };
const fasta = at(
  'g.fa',
  Object.entries(genome)
    .map(([name, seq]) => `>${name} of a test\n${seq.replace(/.{1,70}/g, '$&\n')}`)
    .join(''),
);
const VCF_HEADER = `##fileformat=VCFv4.2
##contig=<ID=1,length=900000>
##INFO=<ID=AF,Number=A,Type=Float,Description="">
##INFO=<ID=DB,Number=0,Type=Flag,Description="">
##INFO=<ID=END,Number=1,Type=Integer,Description="">
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tA\tZoë
`;
const site = (pos) => `1\t${pos}\t.\tAC\tA,T\t9.5\tPASS\tAF=0.5,.;DB\tGT:DP\t0|1:7\t./.\n`;
const vcf = at(
  'v.vcf.gz',
  bgzf(Buffer.from(VCF_HEADER + Array.from({ length: 3000 }, (_, i) => site(10 * i + 1)).join('')), () => 5000),
);
const gff = at('f.gff3', `##gff-version 3\n${'c\tsrc\tgene\t5\t9\t.\t-\t.\tID=é;Alias=a%2Cb,c\n'.repeat(500)}`);

describe('records', () => {
  test('alignments, all kept to the end, have the fields that samtools prints', async () => {
    const records = await all(open(bam));
    const printed = tool('samtools', ['view', bam]);
    expect(textOf(records)).toBe(printed);
    const expected = printed.match(/.+/g).map((line) => {
      const [qname, flag, rname, pos, mapq, cigar, rnext, pnext, tlen, seq, qual] = line
        .split('\t')
        .map((cell) => (cell === '*' ? null : cell));
      const numbers = { flag: +flag, pos: +pos || null, mapq: +mapq, pnext: +pnext || null, tlen: +tlen };
      return { qname, rname, cigar, rnext: rnext === '=' ? rname : rnext, seq, qual, ...numbers };
    });
    expect(records.map((record) => record.toJSON())).toMatchObject(expected);
    const spelled = (value) => (typeof value === 'number' ? value.toPrecision(4) : value);
    const valuesOf = (tag) => (tag[3] === 'B' ? tag.split(',').slice(1) : [tag.slice(5)]);
    const printedTags = (line) =>
      line
        .split('\t')
        .slice(11)
        .map((tag) => [tag.slice(0, 2), ...valuesOf(tag).map((text) => spelled(/[AZH]/.test(tag[3]) ? text : +text))]);
    const tagsOf = ({ tags }) => Object.entries(tags).map((entry) => entry.flat().map(spelled));
    expect(records.map(tagsOf)).toEqual(printed.match(/.+/g).map(printedTags));
    const ends = tool('bedtools', ['bamtobed', '-i', bam]).match(/.+/g);
    expect(records.filter(({ flag }) => !(flag & 4)).map(({ endPos }) => endPos)).toEqual(
      ends.map((line) => Number(line.split('\t')[2])),
    );
  });

  test('tags are typed, and positions may pass 32 bits', async () => {
    const line = 'r\t0\tc\t5000000000\t1\t2M\t=\t6000000000\t-7\tAC\t*\tNM:i:-1\tde:f:0.5\tML:B:C,1,2\tXS:A:+';
    const input = await open(at('wide.sam', `@SQ\tSN:c\tLN:9\n${line}\n`));
    expect(input.header).toEqual({ text: '@SQ\tSN:c\tLN:9\n', contigs: [{ name: 'c', length: 9 }], samples: [] });
    const [read] = await all(input);
    expect(read.toJSON()).toMatchObject({ pos: 5e9, endPos: 5e9 + 1, pnext: 6e9, tlen: -7, rnext: 'c' });
    expect(read.tags).toEqual({ NM: -1, de: 0.5, ML: [1, 2], XS: '+' });
    expect(read.with({ mapq: 3, tags: { NM: null, XS: '-', ML: [3], ZZ: 'é' } }).text).toBe(
      'r\t0\tc\t5000000000\t3\t2M\t=\t6000000000\t-7\tAC\t*\tde:f:0.5\tML:B:C,3\tXS:A:-\tZZ:Z:é',
    );
    expect(() => read.with({ rname: 'other' })).toThrow(/no @SQ line/);
    expect(() => read.with({ qname: 'a\tb' })).toThrow('qname cannot be "a\\tb"');
    expect(() => read.with({ endPos: 1 })).toThrow(/no field that can be changed/);
  });

  test('of a repeated tag the first holds, and a copy keeps both', async () => {
    const line = 'r\t4\t*\t0\t0\t*\t*\t0\t0\t*\t*\tXS:i:1\tXS:A:+';
    const [read] = await all(open(at('twice.sam', `${line}\n`)));
    expect([read.tags, read.with({}).text, read.with({ tags: { XS: null } }).tags]).toEqual([{ XS: 1 }, line, {}]);
  });

  test('the CG tag of a long CIGAR is none of its tags', async () => {
    const cigar = '1M1D'.repeat(33_000);
    const line = `r\t0\tc\t1\t1\t${cigar}\t*\t0\t0\t${'A'.repeat(33_000)}\t*\tNM:i:1\n`;
    tool('samtools', ['view', '-o', at('long.bam'), at('long.sam', `@SQ\tSN:c\tLN:99999\n${line}`)]);
    const [read] = await all(open(at('long.bam')));
    for (const one of [read, read.with({ mapq: 2 })])
      expect([one.cigar, one.endPos, one.tags]).toEqual([cigar, 66_000, { NM: 1 }]);
  });

  test.each([
    [bam, { tags: 'NM' }, /plain object/],
    [vcf, { qual: 'high' }, /qual cannot be "high"/],
    [vcf, { chrom: null }, /chrom cannot be null/],
    [vcf, { info: new Map([['DB', true]]) }, /plain object/],
    [vcf, { info: { '': 1 } }, /a key cannot be ""/],
    [vcf, { genotypes: { GT: '01' } }, /GT needs a list/],
    [gff, { chrom: '#c' }, /chrom cannot be/],
    [gff, { score: 'high' }, /score cannot be/],
    [gff, { attributes: { Name: 'a' } }, /Name needs a list/],
  ])('change %# is refused', async (file, changes, message) => {
    const [record] = await all(open(file));
    expect(() => record.with(changes)).toThrow(message);
  });

  test.each([[bam], [vcf], [gff]])('no list or map of record %# can be changed in place', async (file) => {
    const isFixed = (value) =>
      Object.isFrozen(value) && (typeof value !== 'object' || Object.values(value ?? {}).every(isFixed));
    for (const record of (await all(open(file))).slice(0, 50))
      expect(Object.values(record.toJSON()).every(isFixed)).toBe(true);
  });

  test('pairs, from two files or from one', async () => {
    const pairs = await all(open(r1, { mate: r2 }));
    expect(textOf(pairs)).toBe(readFileSync(interleaved, 'utf8'));
    expect(textOf(await all(open(interleaved, { interleaved: true })))).toBe(textOf(pairs));
    const rows = pairs.map(
      ({ second: { name, description, seq, qual } }) => `${name} ${description}\t${seq}\t${qual}\n`,
    );
    expect(rows.join('')).toBe(tool('seqkit', ['fx2tab', r2]));
    expect(structuredClone(pairs[0].toJSON()).second).toEqual(pairs[0].second.toJSON());
    expect(() => pairs[0].first.with({ seq: 'A' })).toThrow(/1 bases but 15\d qualities/);
  });

  test('chunks that overlap by k - 1 hold each k-mer once', async () => {
    const k = 21;
    const chunks = await all(open(fasta, { chunkLength: 1000, overlap: k - 1 }));
    for (const { name, pos, seq } of chunks) expect(seq).toBe(genome[name].slice(pos - 1, pos - 1 + 1000 + k - 1));
    expect(chunks.reduce((sum, { seq }) => sum + Math.max(0, seq.length - k + 1), 0)).toBe(100_003 - k + 1);
    expect(chunks.filter(({ continues }) => !continues).map(({ name }) => name)).toEqual(Object.keys(genome));
  });

  test('variants are typed by the header', async () => {
    const input = await open(at('one.vcf', VCF_HEADER + site(5).replace('DB', 'DB;END=x;U=1')));
    expect(input.header).toEqual({ text: VCF_HEADER, contigs: [{ name: '1', length: 9e5 }], samples: ['A', 'Zoë'] });
    const [variant] = await all(input);
    expect(variant.toJSON()).toEqual({
      ...{ chrom: '1', pos: 5, endPos: 6, id: null, ref: 'AC', alt: ['A', 'T'], qual: 9.5, filter: ['PASS'] },
      info: { AF: [0.5, null], DB: true, END: 'x', U: '1' },
      genotypes: { GT: ['0|1', './.'], DP: [7, null] },
    });
    const changed = variant.with({ filter: ['a', 'b'], info: { DB: null, END: 50 }, genotypes: { DP: [null, 2] } });
    expect(changed.text).toBe('1\t5\t.\tAC\tA,T\t9.5\ta;b\tAF=0.5,.;END=50;U=1\tGT:DP\t0|1:.\t./.:2');
    expect(changed.endPos).toBe(50);
  });

  test('features are 1-based in every format', async () => {
    const [gene] = await all(open(gff));
    expect(gene.toJSON()).toMatchObject({ pos: 5, endPos: 9, type: 'gene', strand: '-', score: null, name: null });
    expect(gene.attributes).toEqual({ ID: ['é'], Alias: ['a,b', 'c'] });
    expect(gene.with({ attributes: { Alias: null, Note: ['x;y'] } }).text).toMatch(/\tID=é;Note=x%3By$/);
    const [peak] = await all(open(at('p.bed', 'c\t4\t9\n')));
    expect(peak.with({ pos: peak.pos + 1, strand: '+' }).text).toBe('c\t5\t9\t.\t.\t+');
    expect(() => peak.with({ endPos: 1 })).toThrow(/before its start/);
  });

  test.each([
    ['FASTQ', interleaved, {}],
    ['pairs', interleaved, { interleaved: true }],
    ['FASTA', fasta, { chunkLength: 999 }],
    ['GFF3', gff, {}],
    ['SAM in a region', at('a.sam', tool('samtools', ['view', '-h', '--no-PG', bam])), { regions: ['chr2'] }],
  ])('the text of %s lies at its position', async (_, file, options) => {
    const bytes = readFileSync(file);
    const records = await all(open(file, { ...options, positions: true }));
    expect(records.length).toBeGreaterThan(100);
    const found = records.map(({ position, text }) =>
      bytes.toString('utf8', +position, +position + Buffer.byteLength(text)),
    );
    expect(found).toEqual(records.map(({ text }) => text));
  });

  test('a region gives what samtools gives, through an index and without', async () => {
    const sorted = at('sorted.bam');
    tool('samtools', ['sort', '--write-index', '-o', sorted, bam]);
    const region = 'chr1:500,000,000-900,000,000';
    for (const index of [true, false]) {
      const records = await all(open(sorted, { regions: [region], index }));
      expect(textOf(records)).toBe(tool('samtools', ['view', sorted, region]));
    }
    const splits = await (await open(sorted, { regions: [region] })).splits({ splitSize: 9000, workers: 1 });
    const parts = await Promise.all(splits.map((split) => all(open(split))));
    expect(textOf(parts.flat())).toBe(tool('samtools', ['view', sorted, region]));
  });
});

describe('splits', () => {
  const converted = async (input, name) =>
    (await job('convert', input, { output: at(name), splitSize: 20_000 })).result.output;

  test.each([
    ['BAM', () => bam, {}, 20_000],
    ['a BAM that fools a guess', () => at('decoys.bam', bamWithDecoys()), {}, 50],
    ['Parquet', () => converted(bam, 'a.parquet'), {}, 20_000],
    ['a dataset', () => converted(bam, 'dataset/'), {}, 20_000],
    ['a pattern', () => at('r?.fq.gz'), {}, 60_000],
    ['gzip', () => r1, {}, 20_000],
    ['pairs in gzip', () => r1, { mate: r2 }, 30_000],
    ['interleaved pairs', () => interleaved, { interleaved: true }, 100_001],
    ['a long FASTA', () => fasta, { chunkLength: 3000, overlap: 30 }, 7000],
    ['chosen samples', () => vcf, { samples: ['Zoë'] }, 1500],
    ['GFF3', () => gff, {}, 3000],
  ])('of %s, each read alone, equal the file', async (_, make, options, splitSize) => {
    const input = await open(await make(), options);
    const splits = JSON.parse(JSON.stringify(await input.splits({ splitSize, workers: 2 })));
    expect(splits.length).toBeGreaterThan(1);
    const parts = await Promise.all(splits.map((split) => all(open(split))));
    const shown = (records) => records.map(({ text, pos }) => `${pos} ${text}`).join('\n');
    expect(shown(parts.flat())).toBe(shown(await all(input)));
    const starts = (part) => part.filter(({ pos }) => input.kind !== 'sequences' || pos === 1).length;
    expect(parts.map(starts)).toEqual(splits.map(({ records }) => records));
    expect(Math.max(...splits.map(({ token }) => token.length))).toBeLessThan(250_000);
  });

  test('a split of a file that has changed is refused', async () => {
    const file = at('changing.bed', 'c\t1\t2\n');
    const [split] = await (await open(file)).splits();
    writeFileSync(file, 'c\t10\t20\n');
    await expect(open(split)).rejects.toMatchObject({ code: 'input-changed', file });
  });

  test('so is one whose regions have changed', async () => {
    const regionsFile = at('regions.bed', '1\t0\t100\n');
    const [split] = await (await open(vcf, { regionsFile })).splits({ workers: 1 });
    writeFileSync(regionsFile, '1\t0\t50\n');
    await expect(all(open(split))).rejects.toThrow(/has 5 records, but had 10/);
  });
});

describe('failures', () => {
  test('damage names its place, and a wrong checksum is found', async () => {
    const file = at('bad.fq', '@a\nAC\n+\nII\n@b\nAC\n+\nI\n');
    await expect(all(open(file))).rejects.toMatchObject({ code: 'bad-input', file, position: '11' });
    const damaged = readFileSync(r1);
    damaged[damaged.length - 6] ^= 1;
    await expect(all(open(at('crc.fq.gz', damaged)))).rejects.toMatchObject({ code: 'bad-input' });
    const lone = open(r1, { mate: at('empty.fq', '') });
    await expect(all(lone)).rejects.toThrow(/has only the read/);
  });

  test.each([
    [{ kind: 'variants' }, /holds alignments, not variants/],
    [{ region: 'chr1' }, /"region" is not an option/],
    [{ splitSize: 1 }, /"splitSize" is not an option of open/],
    [{ digest: true }, /"digest" is not an option of open/],
    [{ overlap: -1 }, /whole number/],
    [{ regions: ['chr9'] }, /chr9/],
  ])('%o is refused', (options, message) => expect(open(bam, options)).rejects.toThrow(message));

  test("a job's document is not refused, and gives its reading options", async () => {
    const document = { $schema: 'job.schema.json', version: 1, operation: 'count', inputs: [bam], minMapq: 30 };
    const names = async (options) => (await all(open(bam, options))).map(({ qname }) => qname);
    expect(await names(document)).toEqual(await names({ minMapq: 30 }));
  });

  test('a signal stops the next record, and an input can be read again after a break', async () => {
    const stop = new AbortController();
    const input = await open(bam, { signal: stop.signal });
    for await (const read of input.records()) {
      expect(() => read.position).toThrow(/`positions`/);
      break;
    }
    let count = 0;
    const reading = async () => {
      for await (const read of input.records()) if (read && ++count === 5) stop.abort();
    };
    await expect(reading()).rejects.toMatchObject({ name: 'SeqshardError', code: 'interrupted' });
    expect(count).toBe(5);
    await expect(all(input)).rejects.toMatchObject({ code: 'interrupted' });
  });
});

describe('a URL', () => {
  async function serve(answer) {
    const server = createServer(answer).listen(0, '127.0.0.1');
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, 'listening');
    return `http://127.0.0.1:${server.address().port}/a`;
  }

  test('that never answers can be left by a signal', async () => {
    const stop = new AbortController();
    const url = await serve(() => stop.abort());
    await expect(open(url, { signal: stop.signal })).rejects.toMatchObject({ code: 'interrupted' });
  });

  test('is warned of without its signature', async () => {
    const bytes = bgzf(Buffer.from(VCF_HEADER), () => 5000).subarray(0, -28);
    const url = await serve(({ headers }, response) => {
      const [start, last] = headers.range.match(/\d+/g).map(Number);
      const part = bytes.subarray(start, last + 1);
      const range = `bytes ${start}-${start + part.length - 1}/${bytes.length}`;
      response.writeHead(206, { etag: '"a"', 'content-range': range }).end(part);
    });
    expect((await open(`${url}?signature=secret`)).warnings).toEqual([expect.stringContaining(`${url}: the BGZF end`)]);
  });
});

describe('a read that is left halfway releases its memory', () => {
  /** Takes one record, and gives a function that says whether the arenas which that took are all released. */
  async function begin(input) {
    const taken = vi.spyOn(Arena.prototype, 'bytes');
    const released = vi.spyOn(Arena.prototype, Symbol.dispose);
    onTestFinished(() => vi.restoreAllMocks());
    const records = input.records();
    await records.next();
    const arenas = [...new Set(taken.mock.contexts)];
    const isReleased = () => arenas.every((arena) => released.mock.contexts.includes(arena));
    expect(isReleased()).toBe(false);
    return { records, isReleased };
  }

  test('at once, on a break', async () => {
    const { records, isReleased } = await begin(await open(bam));
    await records.return();
    expect([isReleased(), (await records.next()).done]).toEqual([true, true]);
  });

  test('on a signal, which has one listener for all its reads', async () => {
    const stop = new AbortController();
    const input = await open(bam, { signal: stop.signal });
    await input.records().next();
    const { records, isReleased } = await begin(input);
    expect(getEventListeners(stop.signal, 'abort')).toHaveLength(1);
    stop.abort();
    await turn();
    expect(isReleased()).toBe(true);
    await expect(records.next()).rejects.toMatchObject({ code: 'interrupted' });
  });

  test('once it is garbage', async () => {
    setFlagsFromString('--expose-gc');
    const begun = await begin(await open(bam, { signal: new AbortController().signal }));
    delete begun.records;
    await vi.waitUntil(() => (runInNewContext('gc')(), begun.isReleased()), { timeout: 60_000 });
  });
});
