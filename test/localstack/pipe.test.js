import { existsSync, readFileSync } from 'node:fs';
import { DescribeExecutionCommand, ListExecutionsCommand, SFNClient } from '@aws-sdk/client-sfn';
import { expect, test } from 'vitest';
import { callsOf, simulateCalling } from '../support/calling.js';
import { expectRefusal, scratch, tool } from '../support/run.js';
import { bucket, onStack, stack } from './stack.js';

const at = scratch();
const { reference, fai, r1, r2, sorted } = simulateCalling(at);
const put = (name, file) => bucket.put(`pipe/${name}`, readFileSync(file));
const reads = await put('r1.fq', r1);

test('reads become variants, with a local and a remote file', async () => {
  const [aligned, calls] = [bucket.url('pipe/aligned.bam'), bucket.url('pipe/calls.vcf.gz')];
  const mapping = [reads, '--mate', await put('r2.fq', r2), '--file', reference, '-o', aligned, '--split-size', '400k'];
  const minimap2 = ['minimap2', '-t1', '-ax', 'sr', '-R', String.raw`@RG\tID:lane1\tSM:NA1`, '$0', '-'];
  expect(await onStack(['pipe', ...mapping, '--', ...minimap2])).toMatchObject({ stderr: '', status: 0 });

  const files = ['--file', await put('ref.fa', reference), '--file', fai];
  const calling = [aligned, ...files, '--flank', 1000, '-o', calls, '--split-size', '100k'];
  const freebayes = ['freebayes', '-f', '$0', '--stdin'];
  expect(await onStack(['pipe', ...calling, '--', ...freebayes])).toMatchObject({ stderr: '', status: 0 });
  const whole = callsOf(at('whole.vcf', tool('freebayes', ['-f', reference, sorted])));
  expect(whole).toContain('0/1');
  expect(callsOf(at('calls.vcf.gz', await bucket.get('pipe/calls.vcf.gz')))).toBe(whole);
});

test('a command that is not allowed is refused', async () => {
  const refused = await onStack(['pipe', reads, '-o', bucket.url('pipe/no.fq'), '--', 'tac']);
  expectRefusal(refused, /does not allow the command tac/, 2);
});

test("a command lacks the role's key, and its stderr reaches the user but not the history", async () => {
  const output = ['-o', bucket.url('pipe/no.txt')];
  expectRefusal(await onStack(['pipe', reads, ...output, '--', 'printenv', 'AWS_SECRET_ACCESS_KEY']), /status 1/);
  expectRefusal(await onStack(['pipe', reads, ...output, '--', 'cat', 'absent']), /stderr ends: .*No such file/);

  const sfn = new SFNClient({ endpoint: stack.endpoint });
  const { executions } = await sfn.send(new ListExecutionsCommand({ stateMachineArn: stack.stateMachine }));
  const piped = executions.filter(({ name }) => name.startsWith('pipe-'));
  const ended = await Promise.all(
    piped.map(({ executionArn }) => sfn.send(new DescribeExecutionCommand({ executionArn }))),
  );
  const { cause } = ended.find(({ input }) => input.includes('absent'));
  expect(cause).toContain('error.json');
  expect(cause).not.toContain('No such file');
});

test("a command comes from the stack's tools, and the host's programs are hidden", async () => {
  const { stdout } = await onStack(['pipe', reads, '-o', '-', '--expect', 'text', '--', 'printenv', 'PATH']);
  const folders = stdout.trim().split(':');
  expect(folders.filter((folder) => process.env.PATH.split(':').includes(folder))).toEqual([]);
  expect(folders.some((folder) => existsSync(`${folder}/samtools`))).toBe(true);
});

test('a job that prints does so after a retry too, and fails where its output is gone', async () => {
  const failed = await onStack(['pipe', reads, '-o', '-', '--expect', 'text', '--', 'cat', at('late.txt')]);
  expectRefusal(failed, /No such file/);
  at('late.txt', 'here\n');
  expect(await onStack(['job retry', failed.id])).toMatchObject({ stdout: 'here\n', status: 0 });
  const { stdout, stderr } = await onStack(['job resume', failed.id, '--json']);
  expect([stdout, stderr]).toEqual(['here\n', expect.stringContaining('"output": "-"')]);
  expectRefusal(await onStack(['job resume', failed.id]), /its output was printed already/);
});
