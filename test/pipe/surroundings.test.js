// What a command finds around it, and what is kept of what it leaves.
import { existsSync, mkdirSync, readdirSync, truncateSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { withoutDevLinks } from '../../lib/stages/tool/command.js';
import { scratch, tool } from '../support/run.js';
import { linesOf, pipe, read, sh } from './support.js';

const at = scratch();
const names = Array.from({ length: 60 }, (_, i) => `@r${i}`);
// Qualities that start with @ make some splits guess their start wrong, and so run twice.
const reads = at('lane.fq', names.map((name) => `${name}\nAC\nGT\n+\n@I\nII\n`).join(''));
afterEach(() => vi.unstubAllEnvs());

async function printed(command, options) {
  await pipe(reads, at('out.txt'), command, { expect: 'text', ...options });
  return read(at('out.txt'));
}

describe('--logs', () => {
  const noting = sh('mkdir qc; : > empty; tee qc/seen.fq | grep ^@r >&2; cat qc/seen.fq');

  test.each([100, 333, 100_000])(
    'has the stderr and files of each run that counts, in splits of %i',
    async (splitSize) => {
      const logs = at(`logs-${splitSize}`);
      const { result, warnings } = await pipe(reads, at('out.fq'), noting, { logs, splitSize });
      const numbers = linesOf(read(`${logs}/lane.commands.tsv`))
        .slice(1)
        .map((row) => row.split('\t')[0]);
      const joined = (ending) => numbers.map((number) => read(`${logs}/lane.${number}.${ending}`)).join('');
      expect(numbers).toHaveLength(result.commands);
      expect(linesOf(joined('stderr'))).toEqual(names);
      expect(joined('files.qc/seen.fq')).toBe(read(at('out.fq')));
      expect([joined('files.empty'), warnings]).toEqual(['', []]);
    },
  );

  test("warns of an earlier job's logs that it does not replace", async () => {
    const { warnings } = await pipe(reads, at('out.fq'), noting, { logs: at('logs-100') });
    expect(warnings).toEqual([expect.stringMatching(/also holds logs of an earlier job/)]);
  });

  test('has all the stderr of a command that fails, and the error says where', async () => {
    const failure = await printed(sh('seq 50000 >&2; echo why > core; exit 3'), { logs: at('failed') }).catch(
      (error) => error,
    );
    const [, file] = /status 3 .* All of its stderr is in (\S+)\.$/.exec(failure.message);
    expect(read(file)).toBe(tool('seq', [50000]));
    expect(read(file.replace(/stderr$/, 'files.core'))).toBe('why\n');
  });
});

test('--file takes a pattern, whose number stands for its first match', async () => {
  for (const name of ['ref.fa', 'ref.fa.bwt', 'ref.fa.sa', 'sites']) at(name, `${name}\n`);
  const command = ['sh', '-c', "cat $0 $1; ls $root; echo '$2'"];
  const lines = linesOf(await printed(command, { files: [at('ref.fa*'), at('sites')] }));
  expect(lines).toEqual(['ref.fa', 'sites', 'ref.fa', 'ref.fa.bwt', 'ref.fa.sa', 'sites', '$2']);
  await expect(printed(command, { files: [at('*.none')] })).rejects.toThrow('no file matches');
});

describe('on a stack', () => {
  function onStack() {
    mkdirSync(at('tmp'), { recursive: true });
    vi.stubEnv('TMPDIR', at('tmp'));
    vi.stubEnv('SEQSHARD_ALLOWED_COMMANDS', '["sh"]');
  }

  test('each command has folders of its own to write in, and what a killed process left is cleared', async () => {
    onStack();
    mkdirSync(at('tmp/seqshard-tool/files'), { recursive: true });
    at('tmp/seqshard-tool/files/left.fa', '>x');
    const script = 'cat > /dev/null; ls -A . "$HOME" | grep spill; touch spill "$HOME/spill" "$TMPDIR/spill" && pwd';
    const folders = linesOf(await printed(sh(script), { splitSize: 500 }));
    expect(new Set(folders).size).toBe(3);
    expect(folders.filter((folder) => existsSync(folder) || !folder.startsWith(at('tmp')))).toEqual([]);
    expect(readdirSync(at('tmp/seqshard-tool'), { recursive: true })).toEqual(['files']);
  });

  test('files that exceed the disk are refused before any command', async () => {
    onStack();
    vi.stubEnv('SEQSHARD_DISK_MEBIBYTES', '512');
    for (const name of ['big.1', 'big.2']) truncateSync(at(name, ''), 300 << 20);
    await expect(printed(sh('cat'), { files: [at('big.*')] })).rejects.toThrow(
      /take 600 MiB.* has 512.*construct's disk/,
    );
  });

  test('the names under /dev that Lambda lacks have others', () => {
    const script = withoutDevLinks('cat /dev/stdin >/dev/stdout 2>/dev/null; echo /a/dev/stdin --log=/dev/fd/2');
    expect(script).toBe('cat /proc/self/fd/0 >/proc/self/fd/1 2>/dev/null; echo /a/dev/stdin --log=/proc/self/fd/2');
  });
});
