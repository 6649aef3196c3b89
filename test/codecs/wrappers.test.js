import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const sam = 'r\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\n';
const starting = (hex) => Buffer.concat([Buffer.from(hex, 'hex'), Buffer.from('\tpacked\n')]);
at('a.sam', sam);

test.each([
  ['a.sam.xz', starting('fd377a585a00'), /compressed with xz/],
  ['a.sam.zst', starting('28b52ffd'), /compressed with zstd/],
  ['a.sam.zip', starting('504b0304'), /zip archive/],
  ['a.tar.gz', tool('tar', ['-cz', '-C', at(), 'a.sam'], { encoding: 'buffer' }), /tar archive/],
  ['a.sam.gz', gzipSync(gzipSync(sam)), /compressed twice/],
  ['wide.sam', Buffer.from(`\ufeff${sam}`, 'utf16le'), /UTF-16/],
])('%s is refused for what it is, whatever its name suggests', async (name, content, cause) => {
  await expect(job('count', at(name, content))).rejects.toThrow(cause);
});
