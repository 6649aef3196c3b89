import { copyFileSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { manyContigs } from '../support/many-contigs.js';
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

    copyFileSync(files[7], at('moved.parquet'));
    const { text, warnings } = await back(at('moved.parquet'));
    expect(warnings).toEqual([expect.stringContaining('only the contigs that its records name')]);
    const records = (all) => all.match(/^(r7\t|scaffold_0000007\t).*/gm);
    expect(records(text)).toEqual(records(textOf(input)));
    expect(new Set(text.match(/scaffold_\d+/g)).size).toBe(format === 'sam' ? 2 : 1);
    if (format === 'sam') expect(tool('samtools', ['view', at('back.sam')])).toBe(`${records(text)}\n`);
  });
});
