import { copyFileSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { headerOfText } from '../../lib/kinds/alignments/header-text.js';
import { kinds } from '../../lib/kinds/index.js';
import { openInputs } from '../../lib/stages/read/input.js';
import { query } from '../support/duckdb.js';
import { ROOT } from '../support/environment.js';
import { contigName, manyContigs } from '../support/many-contigs.js';
import { immediateRounds } from '../support/rounds.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const textOf = (file) => readFileSync(file, 'utf8');
const inputOf = (format, count) => at(`${count}.${format}`, [...manyContigs(format, count, 12)].join(''));

describe.each(['sam', 'vcf', 'gff3'])('partitions of %s', (format) => {
  async function partitioned(count) {
    const [input, output] = [inputOf(format, count), at(`${format}-${count}/`)];
    await job('convert', input, { output, partitionBy: 'contig', splitSize: '1M' });
    const files = JSON.parse(textOf(`${output}_manifest.json`)).files.map(({ path }) => output + path);
    return { input, output, files };
  }
  async function back(input) {
    const { warnings } = await job('convert', input, { output: at(`back.${format}`) });
    return { text: textOf(at(`back.${format}`)), warnings };
  }
  const headerOf = (text) => text.match(/^[@#].*/gm).filter((line) => !line.startsWith('@HD'));

  test('do not grow with the number of contigs, and come back under the whole header', async () => {
    const [{ input, output, files }, larger] = [await partitioned(101), await partitioned(900)];
    expect(statSync(larger.files[7]).size).toBe(statSync(files[7]).size);

    expect(await back(output)).toEqual({ text: textOf(input), warnings: [] });
    for (const some of [files[7], `${output}*1/*.parquet`])
      expect(headerOf((await back(some)).text)).toEqual(headerOf(textOf(input)));

    // Among the work files too, the whole header lies once, and not once for each file.
    const opened = await openInputs(immediateRounds(at), larger.files, { lookAhead: 4096, maxRecordSize: 1 << 20 });
    const pieces = opened.flatMap((file) => Object.values(file).filter((value) => value?.url && value.end > 9000));
    expect(new Set(pieces.map(({ url }) => url)).size).toBe(1);

    copyFileSync(files[7], at('moved.parquet'));
    const { text, warnings } = await back(at('moved.parquet'));
    expect(warnings).toEqual([expect.stringContaining('only the contigs that its records name')]);
    const records = (all) => all.match(/^(r7\t|scaffold_0000007\t).*/gm);
    expect(records(text)).toEqual(records(textOf(input)));
    expect(new Set(text.match(/scaffold_\d+/g)).size).toBe(format === 'sam' ? 2 : 1);
    if (format === 'sam') expect(tool('samtools', ['view', at('back.sam')])).toBe(`${records(text)}\n`);
  });
});

test('a header that overfills a footer is packed, for DuckDB, pyarrow and the way back', async () => {
  const comments = `##note=${'x'.repeat(1 << 20)}\n`.repeat(65);
  const input = at('long.vcf', [...manyContigs('vcf', 3)].join('').replace('#CHROM', `${comments}$&`));
  const output = at('long.parquet');
  await job('convert', input, { output });
  expect(await query('SELECT chrom FROM read_parquet($1)', output)).toEqual(
    [0, 1, 2].map((i) => ({ chrom: contigName(i) })),
  );
  const script = `import base64, gzip, sys, pyarrow.parquet as p
file = p.ParquetFile(sys.argv[1])
header = gzip.decompress(base64.b64decode(file.metadata.metadata[b"seqshard.header.gz"]))
print(file.read().num_rows, len(header))`;
  const headerSize = readFileSync(input).indexOf('\nscaffold') + 1;
  expect(tool(path.join(ROOT, '.tools/python/bin/python'), ['-c', script, output])).toBe(`3 ${headerSize}\n`);
  await job('convert', output, { output: at('long-back.vcf') });
  expect(readFileSync(at('long-back.vcf')).equals(readFileSync(input))).toBe(true);
  await expect(job('count', output, { maxRecordSize: '1M' })).rejects.toMatchObject({ code: 'too-large' });
});

test.each([
  ['sam', 'bam', 'samtools', ['view']],
  ['vcf', 'vcf.gz', 'bcftools', ['view', '-H']],
])('an index of %s on many contigs leads to the right record', async (format, indexed, program, args) => {
  const lines = [...manyContigs(format, 3000, 2500)];
  const output = at(`indexed.${indexed}`);
  await job('convert', at(`many.${format}`, lines.join('')), { output, writeIndex: true, splitSize: 70_000 });
  for (const i of [0, 1234, 2499]) expect(tool(program, [...args, output, contigName(i)])).toBe(lines.at(i - 2500));
  expect(await job('count', output, { regions: [contigName(1234), contigName(2999)] })).toMatchObject({ records: 1 });
});

test.each([
  ['a.sam', '@HD\tVN:1.6\n', '@CO\t\n'],
  ['a.vcf.gz', '##fileformat=VCFv4.2\n', '##a\n'],
  ['blank.vcf', '##fileformat=VCFv4.2\n', '\n'],
  ['a.gff3.gz', '##gff-version 3\n', '#\n'],
])('a header of too many short lines is refused in %s', async (name, first, line) => {
  const text = first + line.repeat(100_000);
  const counting = job('count', at(name, name.endsWith('.gz') ? gzipSync(text) : text), { maxRecordSize: '1M' });
  await expect(counting).rejects.toMatchObject({
    code: 'too-large',
    message: expect.stringContaining('100,000 lines'),
  });
});

test.each([
  ['alignments', (word) => headerOfText(Buffer.from(`@PG\tID:bwa\tCL:${word}\n`), word)],
  ['variants', (word) => Buffer.from(`##FILTER=<ID=low,Description="${word}">\n#CHROM\n`)],
  ['features', (word) => Buffer.from(`bed\ntrack name=${word}\n`)],
])('merging headers of %s tells of a line that it leaves out', async (kind, headerWith) => {
  const warnings = [];
  const headers = ['one', 'one', 'two'].map((file) => ({ file, header: headerWith(file) }));
  await (await kinds[kind].headers()).merge(headers, { warn: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/^two: .*two.* is left out .*one/)]);
});
