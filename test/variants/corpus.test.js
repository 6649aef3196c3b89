import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { corpusFiles, describeCorpus } from '../support/corpus.js';
import { job, scratch } from '../support/run.js';
import { bcftoolsView, converted, FORMS, headerOf, linesOf, textOf, valuesOf } from '../support/variants.js';

const at = scratch();
const files = corpusFiles('vcf', 'bcf');

/** Of the files that may be refused, those that are, and why. */
const REFUSED = {
  'failed_body_pos_000.vcf': /the line at byte \d+ has a POS that is not a whole number/,
  'failed_body_pos_001.vcf': /the line at byte \d+ has a POS that is not a whole number/,
  'failed_header_000.vcf': /the header lacks POS as column 2/,
};
const refusalOf = ({ path, expect }) => (expect === 'error' ? /empty|no format/ : REFUSED[path.split('/').at(-1)]);

describeCorpus('the VCFs and BCFs of the corpus', () => {
  test.each(files.filter((row) => !refusalOf(row)))('$path loses nothing', async (row) => {
    const { file, size, format, records } = row;
    const original = format === 'bcf' ? bcftoolsView(file) : textOf(file);
    if (records) expect(linesOf(original).length).toBe(Number(records));
    const copy = await converted(file, at('copy.vcf'), { splitSize: Math.ceil(size / 53) });
    expect(linesOf(copy)).toEqual(linesOf(original));
    expect(headerOf(copy)).toEqual(headerOf(original));

    const values = valuesOf(original);
    const refereed = row.expect === 'ok' && valuesOf(bcftoolsView(file));
    const judged = new Set();
    for (const [i, [name, options]] of FORMS.entries()) {
      await job('convert', file, { output: at(name), splitSize: Math.ceil(size / (1 + 2 * i)), ...options });
      const back = await converted(at(name), at('back.vcf'));
      if (judged.size === judged.add(back).size) continue;
      expect(valuesOf(back), name).toEqual(values);
      expect(headerOf(back), name).toEqual(headerOf(original));
      if (refereed) expect(valuesOf(bcftoolsView(at('back.vcf'))), name).toEqual(refereed);
    }
  });

  test.each(files.filter(refusalOf))('$path is refused', async (row) => {
    for (const splitSize of [10, '1M']) {
      await expect(job('convert', row.file, { output: at('bad.parquet'), splitSize })).rejects.toThrow(refusalOf(row));
      expect(existsSync(at('bad.parquet'))).toBe(false);
    }
  });
});
