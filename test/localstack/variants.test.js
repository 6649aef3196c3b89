import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cohortVcf } from '../support/cohort.js';
import { scratch, seqshard, tool } from '../support/run.js';
import { bcftoolsView, textOf } from '../support/variants.js';
import { bucket, onStack } from './stack.js';

const at = scratch();

test('a VCF goes to Parquet and back to an indexed .vcf.gz', async () => {
  const cohort = at('cohort.vcf', [...cohortVcf(3000, 20, 1)].join(''));
  const input = await bucket.put('variants/in.vcf.gz', tool('bgzip', ['-c', cohort], { encoding: 'buffer' }));
  const others = await bucket.put('variants/others.txt', 'S00002\n');
  const [table, output] = ['variants/table.parquet', 'variants/out.vcf.gz'].map(bucket.url);
  for (const args of [
    [input, '-o', table, '--samples-file', `^${others}`],
    [table, '-o', output, '--write-index'],
  ]) {
    const { stdout, stderr } = await onStack(['convert', ...args, '--split-size', '150k', '--json']);
    expect(stderr).toMatch(args.includes('--samples-file') ? /^seqshard: warning: INFO is not recounted.*\n$/ : /^$/);
    expect(JSON.parse(stdout).records).toBe(3000);
    expect(JSON.parse(stdout).splits).toBeGreaterThan(1);
  }

  const back = at('out.vcf.gz', await bucket.get('variants/out.vcf.gz'));
  at('out.vcf.gz.tbi', await bucket.get('variants/out.vcf.gz.tbi'));
  const expected = (...flags) => bcftoolsView(cohort, '-I', '-s', '^S00002', ...flags);
  expect(textOf(back)).toBe(expected());
  const region = 'chr2:50000-90000';
  expect(tool('tabix', [back, region])).toMatch(/^chr2\t/);
  expect(tool('tabix', [back, region])).toBe(expected('-H', '-t', region));
});

test('freq without -o prints what it prints on threads', async () => {
  const text = [...cohortVcf(500, 5, 2)].join('');
  const input = await bucket.put('variants/printed.vcf', text);
  const flags = ['--samples', 'S00002,S00004', '--split-size', '40k'];
  const expected = await seqshard(['freq', at('printed.vcf', text), ...flags]);
  expect(expected.stdout.split('\n').length).toBeGreaterThan(500);
  expect(await onStack(['freq', input, ...flags])).toEqual(expected);
  expect((await onStack(['freq', input, '--detach'])).stderr).toMatch(/a detached job has no stdout/);
});

test('a verified BCF, chosen columns and the figures of populations are those of threads', async () => {
  const texts = {
    'in.vcf': [...cohortVcf(400, 4, 3)].join(''),
    'groups.tsv': 'S00001\tA\nS00002\tA\nS00003\tB\nS00004\tB\n',
  };
  for (const [name, text] of Object.entries(texts)) await bucket.put(`chosen/${name}`, readFileSync(at(name, text)));
  const jobs = {
    'out.bcf': () => ['convert', '--verify', '--where', 'QUAL>100'],
    'out.tsv': () => ['convert', '--columns', 'chrom,pos,info.AF'],
    'out.csv': (place) => ['freq', '--groups', place('groups.tsv'), '--figures', 'hwe'],
  };
  for (const [output, argsOf] of Object.entries(jobs)) {
    const argsAt = (place) => [...argsOf(place), place('in.vcf'), '-o', place(output), '--split-size', '30k'];
    expect(await onStack(argsAt((name) => bucket.url(`chosen/${name}`)))).toMatchObject({ status: 0 });
    expect(await seqshard(argsAt(at))).toMatchObject({ status: 0 });
    expect(await bucket.get(`chosen/${output}`)).toEqual(readFileSync(at(output)));
  }
});

test('--qc beside split and append gives the report of threads', async () => {
  const text = [...cohortVcf(300, 3, 4)].join('');
  const input = await bucket.put('beside/calls.vcf', text);
  await seqshard(['qc', at('calls.vcf', text), '-o', at('qc/')]);
  const jobs = {
    split: ['--chunks', 2, '-o', bucket.url('beside/chunks/')],
    append: ['--table', bucket.url('lake/beside/')],
  };
  for (const [operation, flags] of Object.entries(jobs)) {
    const report = ['--qc', bucket.url(`beside/${operation}/`), '--split-size', '30k'];
    expect(await onStack([operation, input, ...flags, ...report])).toMatchObject({ status: 0, stderr: '' });
    expect(await bucket.get(`beside/${operation}/calls.variants.json`)).toEqual(
      readFileSync(at('qc/calls.variants.json')),
    );
  }
});
