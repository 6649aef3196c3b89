// On a stack each Lambda stages a command's files in a folder of its own. Here each run of the command does.
import { expect, test, vi } from 'vitest';
import { scratch, tool } from '../support/run.js';
import { vcfOf } from '../support/variants.js';
import { pipe, read, sh } from './support.js';

vi.mock('../../lib/storage/index.js', async (original) => {
  let folders = 1000;
  return { ...(await original()), localFolderOf: (work) => `${work}/local-${folders++}` };
});

const at = scratch();
const options = { files: [at('ref.fa', '>c\nA\n')], splitSize: 200, workers: 1 };
const records = (line) => Array.from({ length: 20 }, (_, i) => line(i + 1));

test('commands that differ only in where their files lie leave one @PG line, and no warning', async () => {
  const reads = records((pos) => `r${pos}\t0\tc\t${pos}\t9\t1M\t*\t0\t0\tA\tI\n`);
  const input = at('a.sam', `@SQ\tSN:c\tLN:99\n${reads.join('')}`);
  const { result, warnings } = await pipe(input, at('o.bam'), ['samtools', 'view', '-b', '-T', '$0', '-'], options);
  expect([result.commands > 1, warnings]).toEqual([true, []]);
  expect(tool('samtools', ['head', at('o.bam')]).match(/^@PG/gm)).toHaveLength(1);
});

test('a VCF names its reference once', async () => {
  const input = at('a.vcf', vcfOf({ lines: records((pos) => `c ${pos} . A C . . .`) }));
  const noting = [...sh(`awk -v file="$1" '/^#CHROM/ { print "##reference=" file } { print }'`), '$0'];
  const { result } = await pipe(input, at('o.vcf'), noting, options);
  expect(result.commands).toBeGreaterThan(1);
  expect(read(at('o.vcf')).match(/^##reference=/gm)).toHaveLength(1);
});
