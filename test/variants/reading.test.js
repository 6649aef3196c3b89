import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cohortVcf } from '../support/cohort.js';
import { query } from '../support/duckdb.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, job, scratch, seqshard, tool } from '../support/run.js';
import { bcftoolsView, converted, FORMS, linesOf, textOf, valuesOf, vcfOf } from '../support/variants.js';

const at = scratch();
const cohort = at('cohort.vcf', [...cohortVcf(900, 12, 2)].join(''));

describe('VCF', () => {
  test('is written as BGZF with one header and one end marker', async () => {
    await job('convert', cohort, { output: at('out.vcf.gz'), splitSize: '30k' });
    expect(bcftoolsView(at('out.vcf.gz'))).toBe(textOf(cohort));
    const stored = readFileSync(at('out.vcf.gz'));
    expect(stored.indexOf(stored.subarray(-28))).toBe(stored.length - 28);
  });

  test('may have a byte-order mark, CRLF, blank lines, spare tabs and no last newline', async () => {
    const tidy = vcfOf({ samples: ['A'], lines: ['c 1 . A C . . . GT 0/1', 'c 2 . A C . . . GT 1'] });
    const untidy = `\ufeff${tidy.replace('0/1\n', '0/1\t\n\n').replaceAll('\n', '\r\n').trimEnd()}`;
    await job('convert', at('in.vcf', untidy), { output: at('out.parquet'), splitSize: 7 });
    expect(await converted(at('out.parquet'), at('out.vcf'))).toBe(tidy);
  });

  test.each([
    ['c 2 . A C', 'ends before its QUAL field'],
    ['c 2 . A C . . .', 'ends before its FORMAT field'],
    ['c 2 . A C . . . GT 0', 'has 1 sample fields, but the header names 2'],
    ['c 2x . A C . . . GT 0 1', 'has a POS that is not a whole number'],
    [' 2 . A C . . . GT 0 1', 'has an empty CHROM'],
    ['##fileformat=VCFv4.2', 'is a header line among the records'],
  ])('"%s" is refused with its place and field', async (line, cause) => {
    const good = 'c 1 . A C . . . GT 0 1';
    const place = vcfOf({ samples: ['A', 'B'], lines: [good] }).length;
    const file = at('bad.vcf', vcfOf({ samples: ['A', 'B'], lines: [good, line, good] }));
    for (const splitSize of [5, '1M']) {
      const run = job('convert', file, { output: at('bad.parquet'), splitSize });
      await expect(run).rejects.toThrow(`${file}: the line at byte ${place} ${cause}.`);
    }
    expect(existsSync(at('bad.parquet'))).toBe(false);
  });

  test('a bad header is refused', async () => {
    expectRefusal(await seqshard(['count', at('bad.vcf', vcfOf({ samples: ['A', 'A'] }))]), /names the sample A twice/);
    await expect(job('count', at('bad.vcf', '##fileformat=VCFv4.2\n'))).rejects.toThrow(/does not end with a #CHROM/);
  });
});

describe('choosing samples', () => {
  const list = at('samples.txt', 'S00009\r\nS00003\r\n');

  test.each([
    ['--samples', 'S00012,S00001', '-s'],
    ['--samples', '^S00001,S00005', '-s'],
    ['--samples-file', list, '-S'],
    ['--samples-file', `^${list}`, '-S'],
  ])('%s %s equals bcftools', async (flag, value, theirs) => {
    const { stdout } = await seqshard(['convert', cohort, flag, value, '--format', 'vcf', '-o', '-']);
    expect(stdout).toBe(bcftoolsView(cohort, '-I', theirs, value));
  });

  test('leaving all out leaves the sites', async () => {
    const file = at('in.vcf', vcfOf({ samples: ['A'], lines: ['c 1 . A C . . . GT 0'] }));
    expect(await converted(file, at('out.vcf'), { samples: ['^A'] })).toBe(vcfOf({ lines: ['c 1 . A C . . .'] }));
  });

  test('an unknown one is refused', async () => {
    expectRefusal(await seqshard(['count', cohort, '--samples', 'S1']), /has no sample "S1". It has S00001,/, 2);
  });
});

describe('BCF', () => {
  const keys = [
    'INFO I . Integer',
    'INFO F . Float',
    'INFO S 1 String',
    'FORMAT GT 1 String',
    'FORMAT I . Integer',
    'FORMAT F . Float',
    'FORMAT S 1 String',
  ];
  const lines = [
    `c 0 a;b A . . . I=-120,.,127;F=-0,.,nan,-inf,1e-30;S=${'x'.repeat(300)} GT:I:F:S 0:1,2:0.5:abc .|1/2`,
    'c 7 . A C,<DEL> 0 PASS I=-32760,70000 I:F:S:GT 70000:.,1:.:./. 1,.,3:1e+10:z:1|0',
    'c 8 . A C . . . . . .',
  ];
  const edges = at('edges.vcf', vcfOf({ keys, samples: ['A', 'B'], lines }));

  test.each([
    ['a cohort', cohort, '-Ob'],
    ['sites alone', cohort, '-GOb'],
    ['every type', edges, '-Ob0'],
  ])('%s equals bcftools view at any split size', async (_, source, flag) => {
    tool('bcftools', ['view', flag, '-o', at('in.bcf'), source]);
    for (const file of [at('in.bcf'), at('plain.bcf', Buffer.from(textOf(at('in.bcf')), 'latin1'))]) {
      for (const splitSize of [source === edges ? 3 : 997, '1M'])
        expect(await converted(file, at('out.vcf'), { splitSize })).toBe(bcftoolsView(file));
    }
  });

  test('keys are found by IDX', async () => {
    tool('bcftools', ['annotate', '-x', 'INFO/AF,FORMAT/AD', '-Ob', '-o', at('in.bcf'), cohort]);
    expect(await converted(at('in.bcf'), at('out.vcf'))).toBe(bcftoolsView(at('in.bcf')));
  });

  test('damage is read as it stands or refused as bad input', async () => {
    const whole = tool('bcftools', ['view', '-Ou', edges], { encoding: 'buffer' });
    const first = 9 + whole.readUInt32LE(5);
    await expect(job('count', at('cut.bcf', whole.subarray(0, -3)))).rejects.toThrow(/record at byte .* cut short/);
    const random = randomFrom(1);
    const outcomes = new Set();
    for (let round = 0; round < 60; round++) {
      const damaged = Buffer.from(whole);
      damaged[random.chance(0.5) ? first + random.below(80) : whole.length - 1 - random.below(250)] = random.below(256);
      const run = job('convert', at('bad.bcf', damaged), { output: at('out.parquet') });
      outcomes.add(await run.then(() => 'read').catch(({ code }) => (code === 'too-large' ? 'bad-input' : code)));
    }
    expect([...outcomes].sort()).toEqual(['bad-input', 'read']);
  });
});

describe('JSON Lines', () => {
  test('hold the rows of the nested table, and convert to it', async () => {
    await job('convert', cohort, { output: at('rows.jsonl.gz'), splitSize: '50k' });
    await job('convert', at('rows.jsonl.gz'), { output: at('out.parquet'), splitSize: '10k' });
    const columns = 'chrom, pos, alt, qual, info.AF, genotypes.GT, genotypes.PL';
    const rows = await query(`SELECT ${columns} FROM read_parquet($1)`, at('out.parquet'));
    expect(rows).toHaveLength(900);
    expect(await query(`SELECT ${columns} FROM read_json($1) WHERE chrom IS NOT NULL`, at('rows.jsonl.gz'))).toEqual(
      rows,
    );
  });

  test.each([
    ['{"chrom":"c","pos":', 'is not JSON'],
    ['{"chrom":"c","pos":1.5}', 'has a POS that is not a whole number'],
    ['{"chrom":"c","pos":1,"colour":1}', 'has "colour", which is no column'],
    ['{"chrom":"c","pos":1,"info":{"S":"a;b"}}', 'has a value for info.S that VCF cannot hold'],
    ['{"chrom":"c","pos":1,"genotypes":{"GT":[]}}', 'has 0 values for GT, but the header names 1'],
  ])('%s is refused', async (row, cause) => {
    const before = `${JSON.stringify({ vcf_header: vcfOf({ samples: ['A'] }) })}\r\n{"chrom":"c","pos":1}\r\n`;
    const run = job('count', at('bad.jsonl', `${before}${row}\r\n`));
    await expect(run).rejects.toThrow(`the line at byte ${before.length} ${cause}`);
  });
});

test('any lines come back from every form at any split size', async () => {
  const declared = ['I 1 Integer', 'IL . Integer', 'F 1 Float', 'FL G Float', 'S 1 String', 'SL R String'];
  const keys = ['INFO B 0 Flag', ...declared.flatMap((key) => [`INFO ${key}`, `FORMAT ${key}`])];
  const name = fc.constantFrom('GT', 'B', 'X', ...declared.map((key) => key.split(' ')[0]));
  const double = fc.double({ noNaN: true }).filter((number) => !/^-?\d{16}/.test(number));
  const odd = fc.constantFrom('.', '.', '', 'x', '0|1', 'NaN', '+5', '.5', '1e', '-');
  const huge = fc.bigInt({ min: -(2n ** 64n), max: 2n ** 64n });
  const valueFor = (key) => {
    const item = fc.oneof(fc.nat(99), odd, key.startsWith('F') ? double : huge);
    return fc.array(item, { minLength: 1, maxLength: 3 }).map(String);
  };
  const entry = name.chain((key) => fc.option(valueFor(key)).map((text) => (text === null ? key : `${key}=${text}`)));
  const line = (samples) =>
    fc.array(name, { minLength: 1, maxLength: 5 }).chain((format) => {
      const call = fc
        .tuple(fc.nat(2), ...format.map(valueFor))
        .map(([dropped, ...values]) => values.slice(0, Math.max(1, values.length - dropped)).join(':'));
      const calls = fc.array(call, { minLength: samples, maxLength: samples });
      return fc.tuple(valueFor('ALT'), fc.array(entry, { maxLength: 5 }), calls).map(([alt, info, fields]) => {
        return ['c 1 . A', alt, '. .', info.join(';') || '.', ...(samples ? [format.join(':')] : []), ...fields].join(
          ' ',
        );
      });
    });
  const file = fc.nat(3).chain((count) => {
    const samples = ['A', 'B', 'C'].slice(0, count);
    return fc.array(line(count), { minLength: 10, maxLength: 30 }).map((lines) => vcfOf({ keys, samples, lines }));
  });

  const leadsWithGt = (line) => line.split('\t')[8]?.startsWith('GT');
  const property = fc.asyncProperty(file, fc.integer({ min: 40, max: 4000 }), async (text, splitSize) => {
    for (const [form, options] of FORMS) {
      await job('convert', at('in.vcf', text), { output: at(form), splitSize, ...options });
      const back = await converted(at(form), at('back.vcf'), { splitSize: 10 * splitSize });
      expect(valuesOf(back), form).toEqual(valuesOf(text));
      expect(linesOf(back).filter((line, i) => leadsWithGt(linesOf(text)[i]) && !leadsWithGt(line))).toEqual([]);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8, endOnFailure: true });
});
