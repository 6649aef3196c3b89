import { existsSync, readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ThriftReader } from '../../lib/parquet/thrift-reader.js';
import { serialize } from '../../lib/parquet/thrift.js';
import { query } from '../support/duckdb.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
/** Lines in which a bar stands for a tab. */
const tabbed = (...lines) => lines.map((line) => `${line.replaceAll('|', '\t')}\n`).join('');

async function convert(name, text, ...formats) {
  let file = at(name, text);
  for (const [i, format] of formats.entries()) await job('convert', file, { output: (file = at(`out${i}`)), format });
  return readFileSync(file, 'utf8');
}

async function rowsOf(name, text) {
  await convert(name, text, 'parquet');
  const rows = await query('FROM read_parquet($1)', at('out0'));
  const plain = ([column, value]) => [column, typeof value === 'bigint' ? Number(value) : value];
  return rows.map((row) =>
    Object.fromEntries(
      Object.entries(row)
        .filter(([, value]) => value !== null)
        .map(plain),
    ),
  );
}

const BED12 = tabbed('track name=genes', 'c1|0|90|é 1|5|-|10|80|255,0,0|2|10,20,|0,70,');
const PEAKS = tabbed('c1|9|20|.|0|.|1.5|-1|2e-7|4');

describe('Parquet', () => {
  test('positions are 1-based, and missing is null', async () => {
    const blocks = { item_rgb: '255,0,0', block_count: 2, block_sizes: '10,20,', block_starts: '0,70,' };
    expect(await rowsOf('a', BED12)).toEqual([
      {
        chrom: 'c1',
        pos: 1,
        end_pos: 90,
        name: 'é 1',
        score: 5,
        strand: '-',
        thick_pos: 11,
        thick_end_pos: 80,
        ...blocks,
        field_count: 12,
      },
    ]);
    expect(await rowsOf('a', PEAKS)).toEqual([
      { chrom: 'c1', pos: 10, end_pos: 20, score: 0, signal_value: 1.5, q_value: 2e-7, peak: 4, field_count: 10 },
    ]);
    expect(await rowsOf('a', tabbed('01|me|CDS|5000000000|5000000002|.|?|0|ID=a'))).toEqual([
      {
        chrom: '01',
        pos: 5e9,
        end_pos: 5e9 + 2,
        source: 'me',
        type: 'CDS',
        strand: '?',
        phase: 0,
        attributes: 'ID=a',
        field_count: 9,
      },
    ]);
  });

  test("a BED's own columns stay text", async () => {
    expect(await rowsOf('a', tabbed('c1|0|5|x|007|+'))).toEqual([
      { chrom: 'c1', pos: 1, end_pos: 5, name: 'x', field_count: 4, other_fields: '007\t+' },
    ]);
  });

  test("an odd score leaves a GFF's later columns in place", async () => {
    const [row] = await rowsOf('a', tabbed('c1|.|gene|1|2|1e-400|-|.|ID=a'));
    expect(row).toMatchObject({ strand: '-', attributes: 'ID=a', other_fields: '1e-400\t-\t.\tID=a' });
  });

  test.each([
    ['bed', BED12 + tabbed('c1|5|5', 'c1|1|2|.|.|.', 'c1|1|2||high|+|', 'c2|1|2|a|1|+|1|2|0|1|1|0|more|and more')],
    ['bed', tabbed('chrom|start|end', 'track|1|2')],
    ['narrowpeak', PEAKS],
    ['gtf', tabbed('#!genome 1', 'c1|a|exon|1|2|.|+|.', 'c1|a|exon|1|2|NA|+|.|note "a;b"; # why')],
    ['gff3', '##gff-version 3\n'],
  ])('gives a %s back as it was', async (format, text) => {
    expect(await convert('a', text, 'parquet', format)).toBe(text);
  });
});

describe('conversion', () => {
  const GTF = tabbed('c1|me|exon|11|20|0.5|+|.|gene_id "g;1"; tag "a"; tag "b=c"; note "5\\" end"; level 2; # ignored');
  const GFF3 = tabbed('##gff-version 3', 'c1|me|exon|11|20|0.5|+|.|gene_id=g%3B1;tag=a,b%3Dc;note=5" end;level=2');

  test.each([
    [GTF, 'gff3', GFF3],
    [GFF3, 'gtf', GTF.replace('2; # ignored', '"2";')],
    [GTF, 'bed', tabbed('c1|10|20|g;1|0.5|+')],
    [tabbed('c1|.|gene|1|2|.|?|.|Note="a;b"; ID=x%09y;'), 'gtf', tabbed('c1|.|gene|1|2|.|?|.|Note "a;b"; ID "x\\ty";')],
    [tabbed('c1|.|gene|1|2|.|?|.|ID=x%09y'), 'narrowpeak', tabbed('c1|0|2|x y|0|.|0|-1|-1|-1')],
    [
      tabbed('track name=t', 'c1|0|5'),
      'gff3',
      tabbed('##gff-version 3', '#track name=t', 'c1|.|sequence_feature|1|5|.|.|.|.'),
    ],
    [tabbed('c1|0|5|x|high'), 'gtf', tabbed('c1|.|sequence_feature|1|5|.|.|.|Name "x"; otherFields "high";')],
    [PEAKS, 'bed', PEAKS],
    [tabbed('c1|0|5||1|+|'), 'gtf', tabbed('c1|.|sequence_feature|1|5|1|+|.|.')],
    [tabbed('##gff-version 3', 'c1|.|exon|1|2|.|+|.|gene_id "g";'), 'bed', tabbed('c1|0|2|g|.|+')],
    [tabbed('##gff-version 2', 'c1|.|exon|1|2|.|+|.|ID=g'), 'bed', tabbed('c1|0|2|g|.|+')],
    [tabbed('c1|0|5', ' c1 |0|5|a b', '\ufeffc1|0|5'), 'bed', tabbed('c1|0|5', 'c1|0|5|a b', 'c1|0|5')],
  ])('%# to %s', async (text, format, expected) => {
    expect(await convert('a', text, format)).toBe(expected);
  });

  test.each(['gff3', 'gtf'])('%s carries the fields of BED and narrowPeak', async (format) => {
    expect(await convert('a', BED12, format, 'bed')).toBe(`#${BED12}`);
    expect(await convert('a', PEAKS, format, 'narrowpeak')).toBe(PEAKS);
  });

  test('a BED may have spaces for tabs, a byte-order mark and CRLF', async () => {
    const text = '\ufeffbrowser hide all\r\nc1 0  5 a\r\n \r\n c1\t5 9\tb \r\nc1\t9\t12\tc d  ';
    expect(await convert('a', text, 'bed')).toBe(tabbed('browser hide all', 'c1|0|5|a', 'c1|5|9|b', 'c1|9|12|c d'));
  });
});

describe('what a conversion loses draws a warning', () => {
  const warningsOf = async (line, format) =>
    (await job('convert', at('a', tabbed(line)), { output: at('out'), format })).warnings;

  test.each([
    ['c|me|gene|1|2|.|+|.|ID=a', 'bed', /no column for source, type and phase/],
    ['c|.|.|1|2|.|+|.|ID=a;Note=b', 'bed', /no column for some/],
    ['c|.|.|1|2|.|?|.|ID=a', 'bed', /unknown strand/],
    ['c|.|.|1|2|.|+|.|ID=a%09b', 'bed', /becomes a space/],
    ['c|.|.|1|2|.|+|.|ID=a;my key=b', 'gtf', /becomes _/],
    ['c|.|.|1|2|.|+|.|gene_id "a"; # why', 'gff3', /comment/],
    ['c|.|.|1|2|.|+|.|ID=a\n###', 'gff3', /###/],
    ['c|0|5|a|1|+|0|5', 'narrowpeak', /no column for some/],
    ['c|0|5', 'narrowpeak', /becomes 0/],
    ['c|0|5|a|0.1234567890123456789', 'parquet', /score .* rounded/],
  ])('%j to %s', async (line, format, cause) => {
    expect(await warningsOf(line, format)).toContainEqual(expect.stringMatching(cause));
  });

  test.each([
    ['c|.|sequence_feature|1|2|.|+|.|Name=a;thickStart=0', 'bed'],
    ['c|me|gene|1|2|.|?|0|gene_id "a#b";', 'gff3'],
    ['c|0|5|a|1|+|more', 'gtf'],
    ['c|0|5|a|0.00012345678901234567000', 'parquet'],
  ])('but %j to %s loses nothing', async (line, format) => {
    expect(await warningsOf(line, format)).toEqual([]);
  });
});

describe('what real tools write', () => {
  test.each([
    ['bed', 'c|1e+05|1.5E6|a b|1e+05', 'c|100000|1500000|a b|1e+05'],
    ['bed', 'c 0 2e+05', 'c|0|200000'],
    ['bed', 'c|0|2e+05|a|1|+|1e+05|2e+05', 'c|0|200000|a|1|+|100000|200000'],
    ['bed', 'c|0|2e+05|a|1|+|3e+05|2e+05', 'c|0|200000|a|1|+|3e+05|2e+05'],
    ['gff3', 'c|.|gene|1e+05|2e+05|1e5|+|.|ID=a', 'c|.|gene|100000|200000|1e5|+|.|ID=a'],
  ])('exponents in the positions of a %s become digits, which tabix reads', async (format, line, plain) => {
    const output = at(`exponents.${format}.gz`);
    await job('convert', at('a', tabbed(line)), { output, writeIndex: true });
    expect(tool('tabix', [output, 'c:150000-150000'])).toBe(tabbed(plain));
  });

  test('a GFF start of 0 is kept, and is the first base', async () => {
    const text = tabbed('c|.|region|0|9|.|+|.|ID=a', 'c|.|gene|5|9|.|+|.|ID=b');
    const [output, regions] = [at('zero.gff3.gz'), ['c:1-1']];
    const { warnings } = await job('convert', at('a', text), { output, writeIndex: true, splitSize: 7 });
    expect(warnings).toEqual([expect.stringMatching(/starts at 0.*base\.$/)]);
    expect(tool('tabix', [output, ...regions])).toBe(tabbed('c|.|region|0|9|.|+|.|ID=a'));
    expect((await job('count', output, { regions })).records).toBe(1);
    expect(await convert('a', text, 'parquet', 'gff3')).toBe(text);
    expect(await convert('a', text, 'bed')).toBe(tabbed('c|0|9|a|.|+', 'c|4|9|b|.|+'));
  });

  test('a bare word in a GTF is its ID', async () => {
    const text = tabbed('c|A|gene|1|9|.|+|.|g1', 'c|A|CDS|1|9|.|+|0|gene_id "g1"; partial');
    expect(await convert('a', text, 'gtf')).toBe(text);
    expect(await convert('a', text, 'bed')).toBe(tabbed('c|0|9|g1|.|+', 'c|0|9|g1|.|+'));
    expect(await convert('a', text, 'gff3')).toMatch(/\tID=g1\n.*\tgene_id=g1;partial=\n$/);
  });
});

describe('the ##FASTA tail', () => {
  const FEATURE = tabbed('c1|.|gene|1|9|.|+|.|ID=a');

  test('any split size gives the same features', async () => {
    const body = fc.array(fc.constantFrom(FEATURE, FEATURE, '###\n', '\n', '# note\r\n'), { maxLength: 8 });
    const tail = fc.array(fc.constantFrom('ACGT\n', 'ACGT\n', '>s\tnamed\n', '\n', '#x\n', '1 acgt\n'), {
      maxLength: 12,
    });
    const marks = fc.constantFrom('##FASTA\n', '##FASTA\r\n', '>s\n');
    const property = fc.asyncProperty(
      body,
      marks,
      tail,
      fc.integer({ min: 1, max: 40 }),
      async (lines, mark, rest, splitSize) => {
        const input = at('a', [FEATURE, ...lines, mark, ...rest].join(''));
        const { warnings } = await job('convert', input, { output: at('out.gff3'), splitSize });
        expect(readFileSync(at('out.gff3'), 'utf8')).toBe(FEATURE + lines.filter((line) => line === FEATURE).join(''));
        expect(warnings).toContain(`${input}: the ##FASTA section is left out.`);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test('splits inside it guess so', async () => {
    const input = at('a', `${FEATURE}##FASTA\n>c1\n${'ACGTACGTAC\n'.repeat(200)}`);
    expect(await job('count', input, { splitSize: 100 })).toMatchObject({
      records: 1,
      repairedSplits: 0,
      warnings: [],
    });
  });

  test.each([5, 1000])('a feature after it is an error, in splits of %i', async (splitSize) => {
    const input = at('a', `${FEATURE}##FASTA\n>c1\nACGT\n${FEATURE}`);
    await expect(job('count', input, { splitSize })).rejects.toThrow(/byte 42 is a feature after the ##FASTA section/);
  });
});

test.each([
  ['a.bed', 'c1\t0\t5\r\n#\r\nc1\t7\r\n', /line at byte 11 has 2 of the 3 tab-separated columns/],
  ['a.bed', 'c1\t0\t5\nc1\t1.25e1\t2000\n', /line at byte 7 has "1.25e1" in column 2, where its start belongs/],
  ['a.bed', '"c1"\t0\t5\n', /first column in quotes/],
  ['a.bed', 'c1\t9\t5\n', /line at byte 0 ends at 5, before its start at 9/],
  ['a.gff', 'c1 . gene 1 9 . + . ID=a\n', /has 1 of the 8 tab-separated columns/],
  ['a.bed', 'c1\t0\t5\ta\rc1\t5\t9\tb\r', /lines end in a bare CR/],
  ['a.bed', 'c1\t0\t5\nc1\t0\t5\ta\rc1\t5\t9\tb\r', /line at byte 7 holds a carriage return/],
  ['a.bed', '# made\ntrack name=t\rc1\t5\t9\r', /header holds a carriage return/],
  ['a.txt', 'no features here\n', /in no format/],
])('bad input %#', async (name, text, cause) => {
  await expect(job('convert', at(name, text), { output: at('bad.parquet') })).rejects.toThrow(cause);
  expect(existsSync(at('bad.parquet'))).toBe(false);
});

test.each([
  ['bed', 'bed', (contig, start, end) => `${contig}|${start}|${end}`],
  ['gff3', 'gff', (contig, start, end) => `${contig}|.|gene|${start + 1}|${end}|.|+|.|ID=a`],
])("regions of a %s are tabix's: by index, by scan and from Parquet", async (format, preset, lineOf) => {
  const random = randomFrom(1);
  const lines = ['c1', 'c2'].flatMap((contig) =>
    Array.from({ length: 4000 }, (_, i) => lineOf(contig, 25 * i, 25 * i + random.pick([0, 1, 25, 26, 3000]))),
  );
  const plain = at(`sorted.${format}`, tabbed(...lines));
  const [zipped, parquet] = [`${plain}.gz`, at('sorted.parquet')];
  const indexed = at(`indexed.${format}.gz`);
  for (const output of [zipped, parquet]) await job('convert', plain, { output });
  await job('convert', plain, { output: indexed, writeIndex: true, splitSize: '50k' });
  tool('tabix', ['-f', '-p', preset, zipped]);
  for (const region of ['c1:1-26', 'c2:50,001-50,025', 'c2:50,000-50,026', 'c1:99000']) {
    const expected = tool('tabix', [zipped, region]);
    expect(expected).not.toBe('');
    expect(tool('tabix', [indexed, region])).toBe(expected);
    for (const input of [plain, zipped, parquet]) {
      await job('convert', input, { output: at('region'), format, regions: [region], splitSize: '30k' });
      expect(readFileSync(at('region'), 'utf8')).toBe(expected);
    }
  }
});

test.each(['\t', '\n'])('a table whose contig holds %j is refused, even with the right checksum', async (character) => {
  const table = at('forged.parquet');
  await job('convert', at('sound.gff3', tabbed('a_b|s|exon|1|9|.|+|.|ID=e')), { output: table, compression: 'none' });
  const bytes = readFileSync(table);
  const reader = new ThriftReader(bytes.subarray(4));
  const header = reader.struct();
  const page = bytes.subarray(4 + reader.offset).subarray(0, header.field_3);
  page.write(character, page.indexOf('_'));
  bytes.set(serialize({ ...header, field_4: crc32(page) | 0 }), 4);
  await expect(job('convert', at('forged.parquet', bytes), { output: at('no.parquet') })).rejects.toMatchObject({
    code: 'bad-input',
    message: expect.stringContaining('has a feature that'),
  });
});
