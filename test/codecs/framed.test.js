// xz and zstd, against the programs of those names.
import { describe, expect, test } from 'vitest';
import { randomFrom } from '../support/random.js';
import { job, scratch, seqshard } from '../support/run.js';
import { awkwardBytes, decoded, expectText, fastq, flipped, through } from './support.js';

const at = scratch();
const text = fastq(2000);
const count = (bytes) => job('count', at('bad', bytes));
const cuts = [0, 0, 1, 70_001, 70_002, 400_000, text.length, text.length];

describe.each(['xz', 'zstd'])('%s', (program) => {
  const packed = (plain, ...flags) => through(program, ['-1', ...flags], plain);
  const whole = packed(text);
  const frames = cuts.slice(1).map((end, i) => packed(text.subarray(cuts[i], end)));
  const files = {
    'one frame': whole,
    'frames that cut records, some empty': Buffer.concat(frames),
    'padded frames': Buffer.concat(frames.flatMap((frame) => [frame, Buffer.alloc(8)])),
    'no checksum': packed(text, program === 'xz' ? '--check=none' : '--no-check'),
    'the largest window': packed(text, program === 'xz' ? '--lzma2=preset=0,dict=64MiB' : '--long=27'),
    'parallel output': program === 'xz' ? packed(text, '-T2', '--block-size=50000') : through('pzstd', ['-c'], text),
  };

  test.each(Object.entries(files))('%s: any split size and task time give the text', async (_name, bytes) => {
    for (const options of [{}, { splitSize: 1000, taskTime: 0 }]) await expectText(at('a.fq', bytes), text, options);
  });

  test('any bytes decode', async () => {
    for (let seed = 0; seed < 5; seed++) {
      const plain = awkwardBytes(randomFrom(seed), 300_000);
      expect((await decoded(at('any', packed(plain)))).equals(plain), `seed ${seed}`).toBe(true);
    }
  });

  test('two files are read side by side, as mates', async () => {
    const mates = fastq(2000, 1, { mate: 2 });
    const stats = async (first, second, options) =>
      (await job('stats', at('r1', first), { mate: at('r2', second), ...options })).result;
    const expected = await stats(text, mates);
    expect(await stats(whole, packed(mates), { taskTime: 0 })).toEqual(expected);
    expect(await stats(text, packed(mates), { splitSize: 200_000 })).toEqual(expected);
  });

  test('the built command reads it on threads', async () => {
    const { stdout } = await seqshard(['count', at('a', whole), at('b', Buffer.concat(frames)), '-j', 2]);
    expect(stdout).toBe('4000\n');
  });

  test('a cut is an error', async () => {
    for (const length of [7, 13, 5000, -13, -5, -4, -1])
      await expect(count(whole.subarray(0, length)), `${length}`).rejects.toThrow(/cut short/);
    for (const length of [1, 5, 9])
      await expect(count(Buffer.concat([whole, whole.subarray(0, length)]))).rejects.toThrow(/cut short/);
  });

  test('a change that only the checksum can show is an error', async () => {
    // Both programs store noise as it is.
    const random = randomFrom(1);
    const noise = Buffer.from(Array.from({ length: 5000 }, () => random.below(256)));
    for (const flag of program === 'xz' ? ['--check=crc32', '--check=crc64'] : ['--check']) {
      const bytes = packed(noise, flag);
      expect(bytes.includes(noise)).toBe(true);
      await expect(decoded(at('bad', flipped(bytes, 8 * 2000)))).rejects.toThrow(/fails its checksum/);
    }
  });

  test('other bytes after the last frame are an error', async () => {
    await expect(count(Buffer.concat([whole, text]))).rejects.toThrow(/is not zstd|does not decode/);
  });
});

test.each([
  ['xz', '--check=sha256', /SHA-256/],
  ['xz', '--lzma2=preset=0,dict=96MiB', /dictionary of over 64 MiB/],
  ['zstd', '--long=28', /window of over 128 MiB/],
])('%s %s is refused for what it is', async (program, flag, cause) => {
  await expect(count(through(program, ['-1', flag], text))).rejects.toThrow(cause);
});
