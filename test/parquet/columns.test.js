// --columns, --split-info, CSV and TSV, and the page index.
import { readFileSync } from 'node:fs';
import { asyncBufferFromFile, parquetMetadataAsync, readColumnIndex, readOffsetIndex } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { vcf } from '../iceberg/support.js';
import { cohortVcf } from '../support/cohort.js';
import { query } from '../support/duckdb.js';
import { PYTHON } from '../support/environment.js';
import { fixture, job, scratch, seqshard, tool } from '../support/run.js';
import { bcftoolsView, linesOf } from '../support/variants.js';

const at = scratch();
const reads = fixture('reads.bam');
const cohort = at('cohort.vcf', [...cohortVcf(60, 3, 1)].join(''));
const converted = async (input, name, options) => (
  await job('convert', input, { output: at(name), ...options }),
  at(name)
);
const textOf = async (...conversion) => readFileSync(await converted(...conversion), 'utf8');

describe('--columns', () => {
  test.each([
    [reads, {}, ['pos', 'QNAME', 'tags.nm'], "pos, qname, {'NM': tags.NM} AS tags"],
    [reads, {}, ['end_pos', 'qual'], 'end_pos, qual'],
    [cohort, {}, ['pos', 'info.AF', 'alt'], "pos, {'AF': info.AF} AS info, alt"],
    [cohort, { layout: 'long' }, ['sample', 'pos', 'genotypes.GT'], "sample, pos, {'GT': genotypes.GT} AS genotypes"],
    [fixture('released/sources/r1.fq'), {}, ['seq', 'name'], 'seq, name'],
    [fixture('released/sources/genes.gtf'), {}, ['type', 'pos'], 'type, pos'],
  ])('%#: gives the values of the whole table, from text and from that table', async (input, options, columns, sql) => {
    const whole = await converted(input, 'whole.parquet', options);
    const expected = await query(`SELECT ${sql} FROM read_parquet($1)`, whole);
    for (const from of [input, whole]) {
      const rows = await query(
        'FROM read_parquet($1)',
        await converted(from, 'some.parquet', { ...options, columns, splitSize: '30k' }),
      );
      expect(rows).toEqual(expected);
      expect(Object.keys(rows[0])).toEqual(Object.keys(expected[0]));
    }
  });

  test('names a column that the table lacks, or that a later job needs', async () => {
    await expect(converted(cohort, 'no.csv', { columns: ['info.FA'] })).rejects.toThrow(
      /no column info.FA. Did you mean info.AF/,
    );
    const some = await converted(reads, 'few.parquet', { columns: ['qname', 'flag'] });
    expect((await job('count', some)).records).toBe(2004);
    await expect(converted(some, 'few.bam')).rejects.toThrow(/few.parquet: it lacks the column rname, pos/);
  });

  test('says so where a value fits no chosen column', async () => {
    const sam = at(
      'mixed.sam',
      ['XX:i:1', 'XX:Z:a'].map((tag) => `r\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\t${tag}\n`).join(''),
    );
    const odd = at('odd.vcf', vcf(['INFO DP 1 Integer'], '', ['chr1 1 . A C . . DP=x;NEW=1']));
    const warningsOf = async (input, column) =>
      (await job('convert', input, { output: at('w.tsv'), columns: [column] })).warnings;
    expect(await warningsOf(sam, 'tags.XX')).toEqual([expect.stringMatching(/left out. Add other_tags/)]);
    expect(await warningsOf(odd, 'info.DP')).toEqual([expect.stringMatching(/INFO.DP .* left out. Add other_info/)]);
    expect(await warningsOf(odd, 'pos')).toEqual([]);
  });
});

describe('CSV and TSV', () => {
  test.each(['csv', 'tsv'])('%s has the cells of the table', async (format) => {
    const cells = 'qname, flag::TEXT AS flag, pos::TEXT AS pos, cigar, qual, tags.NM::TEXT AS nm';
    const expected = await query(`SELECT ${cells} FROM read_parquet($1)`, await converted(reads, 'r.parquet'));
    const text = await converted(reads, `r.${format}.gz`, { splitSize: '20k' });
    const plain = `qname, flag, pos, cigar, regexp_replace(qual, '^''(''*[-=+@])', '\\1') AS qual, "tags.NM" AS nm`;
    expect(await query(`SELECT ${plain} FROM read_csv($1, all_varchar = true, quote = '"')`, text)).toEqual(expected);
  });

  test('the mates of alignments are refused, since pairing them changes their flags', async () => {
    await expect(converted(reads, '1.csv', { mateOutput: at('2.csv') })).rejects.toThrow(/written as FASTQ or FASTA/);
  });

  test('lists are joined, and text stays text', async () => {
    const keys = ['INFO T 1 String', 'INFO F 0 Flag', 'FORMAT AD R Integer'];
    const input = at(
      'cells.vcf',
      vcf(keys, 'a =b', ['chr1 1 =1+1 A C,G -1.5 . T="x";F AD 1,.,3 .', "chr1 2 '@x A . . PASS . AD 4 5"]),
    );
    const columns = ['id', 'alt', 'qual', 'info', 'genotypes.AD'];
    expect(await textOf(input, 'c.csv', { columns })).toBe(
      'id,alt,qual,info.T,info.F,genotypes.AD\n"\'=1+1","C,G",-1.5,"""x""",true,"1,.,3;."\n"\'\'@x",,,,false,4;5\n',
    );
    expect(await textOf(input, 'c.tsv', { layout: 'long', columns: ['alt', 'sample'] })).toBe(
      'alt\tsample\nC,G\ta\nC,G\t"\'=b"\n\ta\n\t"\'=b"\n',
    );
    expect(await textOf(input, 'one.csv', { columns: ['qual'] })).toBe('qual\n-1.5\n""\n');
  });
});

describe('--split-info', () => {
  const declared = [
    '##INFO=<ID=CSQ,Number=.,Type=String,Description="Consequences from VEP. Format: Allele|Consequence|SYMBOL">',
    `##INFO=<ID=ANN,Number=.,Type=String,Description="Functional annotations: 'Allele | HGVS.c | ERRORS / INFO' ">`,
  ];
  const annotated = (...infos) =>
    vcf(
      ['FORMAT GT 1 String'],
      'a b',
      infos.map((info, i) => `chr1 ${i + 1} . A C . . ${info} GT 0/1 1/1`),
    ).replace('#CHROM', `${declared.join('\n')}\n$&`);
  const input = at('annotated.vcf', annotated('CSQ=C|missense|BRCA1,C||;ANN=C|c.1A>C|', '.', 'CSQ=.', 'CSQ=||'));

  test.each(['nested', 'long'])(
    'makes lists of structs in the %s layout, which come back as they were',
    async (layout) => {
      const file = await converted(input, 'split.parquet', { splitInfo: ['CSQ', 'ANN'], layout });
      const [first] = await query('SELECT info FROM read_parquet($1)', file);
      expect(first.info).toEqual({
        CSQ: [
          { Allele: 'C', Consequence: 'missense', SYMBOL: 'BRCA1' },
          { Allele: 'C', Consequence: null, SYMBOL: null },
        ],
        ANN: [{ Allele: 'C', HGVS_c: 'c.1A>C', ERRORS___INFO: null }],
      });
      await query(`COPY (FROM '${file}') TO '${at('copy.parquet')}'`);
      expect(linesOf(await textOf(file, 'back.vcf'))).toEqual(linesOf(bcftoolsView(input)));
      expect(linesOf(await textOf(at('copy.parquet'), 'back.vcf', { headerFrom: input }))).toEqual(
        linesOf(bcftoolsView(input)),
      );
      expect((await job('count', file, { where: 'CSQ~"missense"' })).records).toBe(1);
    },
  );

  test('warns of another number of fields, and refuses a key that names none', async () => {
    const odd = at('odd-fields.vcf', annotated('CSQ=C|x,C|x|y|z'));
    const { warnings } = await job('convert', odd, {
      output: at('o.tsv'),
      splitInfo: ['CSQ'],
      columns: ['info.CSQ.SYMBOL'],
    });
    expect([warnings.join(), readFileSync(at('o.tsv'), 'utf8')]).toEqual([
      expect.stringMatching(/lacks the 3 fields.*2 times/),
      'info.CSQ.SYMBOL\n.,y|z\n',
    ]);
    await expect(converted(cohort, 'no.parquet', { splitInfo: ['AF'] })).rejects.toThrow(/INFO.AF is no String/);
  });
});

test("schema gives the samples' order as SQL", async () => {
  const input = at('quoted.vcf', vcf(['FORMAT GT 1 String'], "b O'Neil", ['chr1 1 . A C . . . GT 0/0 1/1']));
  const file = await converted(input, 'quoted.parquet');
  await query((await seqshard(['schema', file, '--sample-order'])).stdout);
  const carriers = "SELECT sample FROM read_parquet($1), samples WHERE genotypes.GT[sample_index] = '1/1'";
  expect(await query(carriers, file)).toEqual([{ sample: "O'Neil" }]);
});

test('the page index finds a position in one page, and a sorted row group says so', async () => {
  const lines = Array.from({ length: 100_000 }, (_, i) => `chr1 ${10 * i + 1} rs${i} A C,G . . .`);
  const file = await converted(at('many.vcf', vcf([], '', lines)), 'many.parquet');
  const bytes = readFileSync(file);
  const { row_groups, schema } = await parquetMetadataAsync(await asyncBufferFromFile(file));
  const readerAt = (offset) => ({ view: new DataView(bytes.buffer, bytes.byteOffset + Number(offset)), offset: 0 });
  const [group] = row_groups;
  const pos = group.columns[1];
  const { min_values, max_values, boundary_order } = readColumnIndex(readerAt(pos.column_index_offset), schema[2]);
  const firstRows = readOffsetIndex(readerAt(pos.offset_index_offset)).page_locations.map(
    (page) => page.first_row_index,
  );
  expect(firstRows.length).toBeGreaterThan(2);
  expect([min_values, boundary_order]).toEqual([firstRows.map((row) => 10n * row + 1n), 'ASCENDING']);
  expect(max_values).toEqual([...firstRows.slice(1), 100_000n].map((row) => 10n * row - 9n));
  for (const { offset_index_offset, meta_data } of group.columns) {
    const pages = readOffsetIndex(readerAt(offset_index_offset)).page_locations;
    const start = meta_data.dictionary_page_offset ?? meta_data.data_page_offset;
    expect(pages[0].offset).toBe(meta_data.data_page_offset);
    expect(pages.at(-1).offset + BigInt(pages.at(-1).compressed_page_size)).toBe(
      start + meta_data.total_compressed_size,
    );
  }

  const sortedBy = (one) =>
    tool(PYTHON, [
      '-c',
      'import sys, pyarrow.parquet as p; print([c.column_index for c in p.read_metadata(sys.argv[1]).row_group(0).sorting_columns])',
      one,
    ]);
  expect(sortedBy(file)).toBe('[0, 1]\n');
  expect(sortedBy(await converted(at('unsorted.vcf', vcf([], '', [...lines, lines[5]])), 'unsorted.parquet'))).toBe(
    '[]\n',
  );
});

test('k-mers are written as CSV by --format too', async () => {
  const { stdout } = await seqshard(['kmers', at('a.fa', '>a\nAAA\n'), '-k', 2, '--format', 'csv']);
  expect(stdout).toBe('kmer,count\nAA,2\n');
});
