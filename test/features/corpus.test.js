import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { corpusFiles, describeCorpus } from '../support/corpus.js';
import { keyValueMetadata, query } from '../support/duckdb.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const files = corpusFiles('bed', 'gff3', 'gtf', 'narrowpeak');

/** The cells of each feature, with numbers as numbers. */
function valuesOf(file) {
  const bytes = readFileSync(file);
  const [text] = (file.endsWith('.bgz') ? gunzipSync(bytes) : bytes).toString().split(/^(?:##FASTA|>)/m);
  return text
    .split(/\r?\n/)
    .filter((line) => line.includes('\t') && !line.startsWith('#'))
    .map((line) =>
      line
        .split('\t')
        .map((cell) => (/^-?[\d.]+(e.\d+)?$/i.test(cell) && Number(cell)) || cell.replace(/^0\.0+$/, '0')),
    );
}

describeCorpus('the corpus', () => {
  test.each(files.filter(({ records }) => records !== '0' && records !== ''))(
    '$path is counted, and survives Parquet',
    async ({ file, format, records, size }) => {
      expect((await job('count', file)).records).toBe(Number(records));
      await job('convert', file, { output: at('out.parquet'), splitSize: Math.ceil(size / 11) });
      expect((await keyValueMetadata(at('out.parquet')))['seqshard.features']).toBe(format);
      await job('convert', at('out.parquet'), { output: at('back'), format });
      expect(valuesOf(at('back'))).toHaveLength(Number(records));
      expect(valuesOf(at('back'))).toEqual(valuesOf(file));

      const other = format === 'gff3' ? 'bed' : 'gff3';
      await job('convert', file, { output: at(`other.${other}`) });
      expect(tool('bedtools', ['sort', '-i', at(`other.${other}`)]).match(/\n/g)).toHaveLength(Number(records));
      const rows = await query('SELECT chrom, pos, end_pos FROM read_parquet($1)', at('out.parquet'));
      const places = valuesOf(at(`other.${other}`)).map((cells) =>
        other === 'bed' ? [cells[0], Number(cells[1]) + 1, cells[2]] : [cells[0], cells[3], cells[4]],
      );
      expect(places.map(String)).toEqual(rows.map((row) => String(Object.values(row))));
    },
  );

  test.each(files.filter(({ expect: outcome, size }) => outcome === 'ok' && size < 3500))(
    '$path has its count at tiny split sizes',
    async ({ file, records, size }) => {
      for (const splitSize of size < 300 ? [1, 2, 7] : [37]) {
        expect((await job('count', file, { splitSize })).records).toBe(Number(records));
      }
    },
  );

  test.each(files.filter(({ expect: outcome }) => outcome === 'either'))(
    '$path is read or refused',
    async ({ file }) => {
      const outcome = await job('count', file).then(
        () => 'read',
        ({ code }) => code,
      );
      expect(['read', 'bad-input']).toContain(outcome);
    },
  );
});
