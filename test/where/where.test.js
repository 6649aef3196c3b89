import { readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { compile } from '../../lib/expressions/language.js';
import { Arena } from '../../lib/kernels/arena.js';
import { headerOfText } from '../../lib/kinds/alignments/header-text.js';
import { kinds } from '../../lib/kinds/index.js';
import { HEADER } from '../support/bam.js';
import { fastaOf, randomReference, samOn, writeCram } from '../support/cram.js';
import { bcftoolsExpression, randomVariants, samtoolsExpression } from '../support/expressions.js';
import { randomFrom } from '../support/random.js';
import { serveRanges } from '../support/range-server.js';
import { expectRefusal, job, scratch, seqshard, tool } from '../support/run.js';
import { converted, linesOf, vcfOf } from '../support/variants.js';

const at = scratch();
const random = randomFrom(7);
const bases = randomReference(random);
const sam = at('a.sam', samOn(random, bases, 100));
const vcf = at('a.vcf', randomVariants(random, 100));
const count = async (file, where, options) => (await job('count', file, { where, ...options })).records;

describe('a bad expression', () => {
  test.each([
    [
      sam,
      'pos > 1 && mpaq > 3',
      'at character 12 of --where (pos > 1 && ▸mpaq > 3): there is no field mpaq. Did you mean mapq?',
    ],
    [sam, 'NM > 3', 'Did you mean [NM]?'],
    [sam, 'dup', 'Did you mean flag.dup?'],
    [sam, 'mapq = 3', 'Did you mean ==?'],
    [sam, 'rname == 1', 'this is text, but a number must stand here'],
    [sam, '(mapq > 3', 'it ends where an operator or ) must follow'],
    [sam, 'qname == "a', 'never closed'],
    [sam, 'lenght(seq) > 3', 'Did you mean length?'],
    [sam, 'constructor', 'there is no field constructor'],
    [sam, 'process.exit(1)', 'there is no function process.exit'],
    [sam, 'qname =~ "\\d"', 'Write [0-9].'],
    [sam, 'qname =~ "(a)\\1"', 'a pattern cannot have \\1'],
    [sam, 'qname =~ "((a{99}){99}){99}"', 'the pattern is malformed'],
    [sam, `qname =~ "${'.{999}'.repeat(9)}"`, 'the patterns are too large'],
    [sam, '('.repeat(9000), 'nested more than 64 deep'],
    [sam, '!'.repeat(9000), 'nested more than 64 deep'],
    [sam, '1=='.repeat(5000), 'more than 1000 terms'],
    [sam, '1+'.repeat(20_000), 'at most 20,000 characters'],
    [vcf, 'DP>3', 'Write INFO/DP or FMT/DP.'],
    [vcf, 'INFO/MQQ>3', 'Did you mean INFO/MQ?'],
    [vcf, 'DB', 'Compare it'],
    [vcf, 'TYPE="snv"', 'Did you mean snp?'],
    [vcf, 'binom(AD)<0.1', 'binom is not supported'],
    [vcf, 'ID=@ids.txt', 'a list from a @file is not supported'],
    [vcf, 'AD[0]>1', 'Write AD[sample:value]'],
    [vcf, 'GQ[4]>1', 'there is no sample 4'],
    [vcf, 'GQ[0]>GQ[1]', 'no sample in common'],
    [vcf, 'N_PASS(QUAL>1)>1', 'must be about FORMAT'],
  ])('is refused with its place and cause (%#)', async (file, where, message) => {
    await expect(count(file, where)).rejects.toMatchObject({
      code: 'usage',
      message: expect.stringContaining(message),
    });
  });

  test.each([
    ['alignments', headerOfText(Buffer.from(HEADER), 'a.sam'), samtoolsExpression],
    ['variants', Buffer.from(randomVariants(random, 0)), bcftoolsExpression],
  ])('of %s compiles or is refused, however it is damaged', async (kind, header, make) => {
    const language = await kinds[kind].language();
    const pieces = [...'()[]"\'\\,:-*~!=<&|.@%{}é\n\0', '__proto__', '99999999999', '1e999', 'MAX(', '[*]', ''];
    const outcomes = { compiled: 0, usage: 0 };
    const arena = new Arena();
    for (let turn = 0; turn < 1500; turn++) {
      let text = make(random, 1);
      for (let changes = random.between(1, 2); changes > 0; changes--) {
        const place = random.below(text.length);
        text =
          text.slice(0, place) +
          random.pick(pieces).repeat(random.pick([1, 1, 1, 80])) +
          text.slice(place + random.below(3));
      }
      const outcome = await compile(text, language, { header, arena }).then(
        () => 'compiled',
        (error) => error.code ?? `${text}: ${error.stack}`,
      );
      expect(Object.keys(outcomes)).toContain(outcome);
      outcomes[outcome]++;
    }
    arena[Symbol.dispose]();
    expect(Math.min(...Object.values(outcomes))).toBeGreaterThan(50);
  });

  test.each(['-e', '-i'])('given with %s points to --where', async (flag) => {
    expectRefusal(await seqshard(['count', sam, flag, 'mapq > 3']), /Use --where/, 2);
  });
});

test('the longest expressions fit the stack, and a pattern that would backtrack for ever ends', async () => {
  expect(await count(sam, `${'mapq>99||'.repeat(499)}1`)).toBe(await count(sam));
  expect(await count(vcf, `${'POS<0||'.repeat(499)}POS>0`)).toBe(100);
  const fasta = at('run.fa', `>a\n${'A'.repeat(5000)}C\n`);
  expect(await count(fasta, 'seq =~ "^(A+)+$"')).toBe(0);
});

test('a record that an expression cannot judge is refused by its place', async () => {
  await expect(count(sam, '[XZ] + 1 > 2')).rejects.toThrow(
    /a\.sam: the .* at byte [\d,]+ has text where --where computes/,
  );
  await expect(count(sam, '[XB] > 2')).rejects.toThrow('has an array in XB');
  expect(await count(sam, '[XB]')).toBe(readFileSync(sam, 'latin1').split('XB:B').length - 1);
});

test('a CIGAR of more than 65,535 operations is seen whole', async () => {
  const line = ['long', 0, 'chr1', 5, 9, `2H${'1M1D'.repeat(40_000)}3S`, '*', 0, 0, 'A'.repeat(40_003), '*'];
  const file = at('long.sam', `${HEADER}${line.join('\t')}\n`);
  await job('convert', file, { output: at('long.parquet') });
  const where = 'ncigar == 80002 && rlen == 80000 && sclen == 3 && hclen == 2 && cigar =~ "^2H1M1D"';
  expect([await count(file, where), await count(at('long.parquet'), where)]).toEqual([1, 1]);
});

test('a CRAM needs no reference for a tag that it stores', async () => {
  const cram = writeCram(sam, at('ref.fa', fastaOf(bases)), at('a.cram'));
  expect(await count(cram, '[XI] > 5')).toBe(await count(sam, '[XI] > 5'));
  await expect(count(cram, '[NM] > 5')).rejects.toThrow('--reference');
});

describe('reads', () => {
  const lengths = Array.from({ length: 200 }, () => [random.between(1, 60), random.between(1, 60)]);
  const [first, second] = [0, 1].map((mate) => {
    const read = (pair, i) =>
      `@r${i}/${mate + 1} x\n${random.text(pair[mate], 'ACGTNa')}\n+\n${random.text(pair[mate], '#5I')}\n`;
    return at(`r${mate + 1}.fq`, lengths.map(read).join(''));
  });
  const namesIn = async (options) =>
    (await converted(first, at('out.fq'), { splitSize: '2k', ...options }))
      .match(/^@r\d+/gm)
      .map((name) => name.slice(1));
  const view = (...flags) => tool('samtools', ['view', ...flags, first]).match(/^r\d+/gm);

  test.each(['length(seq) > 30 && avg(qual) >= 20', 'seq =~ "AAA" || qname == "r7"', 'flag == 77 && min(qual) > 2'])(
    'pass %s as in samtools',
    async (where) => expect(await namesIn({ where })).toEqual(view('-e', where)),
  );

  test('are subsampled as in samtools, each with its mate', async () => {
    const expected = view('--subsample', 0.25, '--subsample-seed', 3);
    expect(await namesIn({ subsample: 0.25, seed: 3 })).toEqual(expected);
    expect(await namesIn({ subsample: 0.25, seed: 3, mate: second })).toEqual(expected.flatMap((name) => [name, name]));
    expect([await count(first, undefined, { subsample: 0 }), await count(first, undefined, { subsample: 1 })]).toEqual([
      0, 200,
    ]);
  });

  test('pass as a pair if both mates do', async () => {
    const expected = lengths.filter((pair) => Math.min(...pair) > 20).length;
    expect(await count(first, 'length(seq) > 20', { mate: second, splitSize: '2k' })).toBe(expected);
  });

  test('in chunks go by their names, and are refused where their bases are asked for', async () => {
    const fasta = at('chunks.fa', fastaOf(bases));
    const options = { chunkLength: 1000, splitSize: '9k' };
    expect(await count(fasta, 'qname != "two"', options)).toBe(2);
    const kept = await converted(fasta, at('kept.fa'), { ...options, where: 'qname == "three"' });
    expect(kept.replace(/^>.*|\n/gm, '')).toBe(bases.three);
    await expect(count(fasta, 'length(seq) > 1000', options)).rejects.toThrow('Raise --chunk-length');
    expect(await count(fasta, 'length(seq) > 1000')).toBe(2);
  });
});

test('--subsample refuses variants, and --seed alone warns', async () => {
  await expect(count(vcf, undefined, { subsample: 0.5 })).rejects.toThrow('the input holds variants');
  expect((await job('count', sam, { seed: 4 })).warnings).toEqual([expect.stringContaining('--seed has no effect')]);
});

describe('features', () => {
  const gtf = at(
    'a.gtf',
    [
      'c\tx\tgene\t1\t90\t.\t+\t.\tgene_id "g1"; level 2;',
      'c\tx\texon\t5\t20\t7.5\t+\t0\tgene_id "g1"; exon_number "10"; tag "basic"; tag "CCDS";',
      'd\tx\texon\t7\t9\t1\t-\t.\tgene_id "é"; exon_number "9"; tag "other";\n',
    ].join('\n'),
  );
  const bed = at('a.bed', 'c\t0\t10\tone\t5\t+\nc\t9\t30\ttwo\t50\t-\nd\t4\t6\tthree\t.\t.\n');

  test('a dot in the place of attributes is no bare identifier', async () => {
    const file = at('dot.gtf', 'c\tx\tgene\t1\t90\t.\t+\t.\tg1\nc\tx\texon\t5\t20\t.\t+\t.\t.\n');
    expect(await count(file, '[ID]')).toBe(1);
  });

  test.each([
    [gtf, 'type == "exon" && end_pos - pos > 5', [5]],
    [gtf, '[exon_number] > 9', [5]],
    [gtf, '[tag] == "CCDS"', [5]],
    [gtf, '[tag] != "basic"', [7]],
    [gtf, '![tag] || [gene_id] == "é"', [1, 7]],
    [gtf, 'default([level], 0) < 1 && score >= 1', [5, 7]],
    [gtf, 'chrom == "d" || exists(phase)', [5, 7]],
    [bed, 'score > 5 || name =~ "^th"', [9, 4]],
    [bed, 'strand == "+" && pos == 1', [0]],
  ])('pass by their columns and attributes (%#)', async (file, where, starts) => {
    const lines = linesOf(await converted(file, `${file}.out.${file.slice(-3)}`, { where }));
    expect(lines.map((line) => Number(line.split('\t')[file === gtf ? 3 : 1]))).toEqual(starts);
    await job('convert', file, { output: `${file}.parquet`, splitSize: 40 });
    expect(await count(`${file}.parquet`, where)).toBe(starts.length);
  });
});

describe('variants', () => {
  const keys = ['INFO DP 1 Integer', 'INFO V . Integer', 'INFO AF A Float'];
  const odd = at(
    'odd.vcf',
    vcfOf({ keys, lines: ['c 1 . A C . . DP=5;V=1,.', 'c 2 . A C . . DP=NA', 'c 3 . A C . . DP=70.5'] }),
  );

  test('compute from the left, and take a dot in a list as missing', async () => {
    expect(await count(odd, 'DP=10-2-3 && DP=20/2/2 && V="."')).toBe(1);
    expect(await count(odd, 'V<0')).toBe(0);
  });

  test("take a subscript past a list's end, and a key that the site lacks, as missing", async () => {
    const lines = ['c 1 . A C . . FR=1 AD 3,4', 'c 2 . A C,G . . FR=1,2 GT 0/1'];
    const keys = ['INFO FR A Float', 'FORMAT GT 1 String', 'FORMAT AD R Integer'];
    const file = at('short.vcf', vcfOf({ keys, samples: ['a'], lines }));
    for (const where of ['FR[1]>0', 'FR[1]="."', 'SMPL_MAX(AD)>0']) expect(await count(file, where), where).toBe(1);
  });

  test('with values that defy their type pass alike from text and from a table, with a warning', async () => {
    await job('convert', odd, { output: at('odd.parquet') });
    for (const file of [odd, at('odd.parquet')]) {
      const { records, warnings } = await job('count', file, { where: 'DP>60' });
      expect([records, warnings]).toEqual([1, [expect.stringContaining('takes a value of INFO/DP as missing')]]);
    }
  });

  test('may name a key that only one of the inputs declares', async () => {
    const other = at('other.vcf', vcfOf({ lines: ['c 9 . A C . . .'] }));
    expect(linesOf(await converted([other, odd], at('both.vcf'), { where: 'V=1 || POS=9' }))).toHaveLength(2);
  });

  test('are judged by the chosen samples', async () => {
    expect(await count(vcf, 'GT="het"', { samples: ['c'] })).toBe(await count(vcf, 'GT[2]="het"'));
  });

  test('reach freq, which reads few columns of a table', async () => {
    const sites = at('af.vcf', vcfOf({ keys, lines: ['c 1 . A C 9 . DP=5;AF=0.5', 'c 2 . A C 9 . DP=9;AF=0.1'] }));
    await job('convert', sites, { output: at('af.parquet') });
    const { result } = await job('freq', at('af.parquet'), { where: 'DP>5 && QUAL=9', output: at('af.csv') });
    expect(result.rows).toBe(1);
  });

  test('are read only from the row groups whose statistics let them pass', async () => {
    const lines = Array.from({ length: 4000 }, (_, i) => `c ${i + 1} ${random.text(400)} A C ${i}.1 . DP=${i}`);
    await job('convert', at('many.vcf', vcfOf({ keys, lines })), { output: at('many.parquet'), splitSize: '100k' });
    for (const [where, records] of Object.entries({
      'DP>=3990': 10,
      'QUAL=7.1 || 3999<POS': 2,
      'CHROM="d" && ID="."': 0,
    })) {
      const server = await serveRanges(at());
      const summary = await job('convert', server.url('many.parquet'), { where, output: at('few.vcf') }).finally(
        server.stop,
      );
      expect(summary.records).toBe(records);
      expect(server.bytes, where).toBeLessThan(statSync(at('many.parquet')).size / 2);
    }
  });
});
