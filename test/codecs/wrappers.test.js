import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { job, scratch, tool } from '../support/run.js';
import { through } from './support.js';

const at = scratch();
const sam = '@SQ\tSN:c\tLN:9\nr\t0\tc\t1\t0\t1M\t*\t0\t0\tA\tI\n';
const starting = (hex) => Buffer.concat([Buffer.from(hex, 'hex'), Buffer.from('\tpacked\n')]);
const tar = tool('tar', ['-c', '-C', at(), at('a.sam', sam).slice(-5)], { encoding: 'buffer' });

test.each([
  ['a zip', starting('504b0304'), /zip archive/],
  ['a 7z', starting('377abcaf271c'), /7z archive/],
  ['lz4', starting('04224d18'), /compressed with lz4/],
  ['lzma', through('xz', ['-0', '--format=lzma'], sam), /compressed with lzma/],
  ['a tar', tar, /tar archive/],
  ['an old tar', tool('tar', ['-c', '--format=v7', '-C', at(), 'a.sam'], { encoding: 'buffer' }), /tar archive/],
  ['a tar in gzip', gzipSync(tar), /tar archive/],
  ['a tar in xz', through('xz', ['-0'], tar), /tar archive/],
  ['gzip in gzip', gzipSync(gzipSync(sam)), /compressed twice/],
  ['zstd in gzip', gzipSync(through('zstd', [], sam)), /compressed twice/],
  ['UTF-16', Buffer.from(`\ufeff${sam}`, 'utf16le'), /UTF-16/],
  ['HDF5', starting('894844460d0a1a0a'), /HDF5/],
  ['SRA', 'NCBI.sra\x88\x19\x03\x05', /SRA archive/],
  ['BigWig', starting('26fc8f88'), /BigWig/],
  ["PLINK's genotypes", starting('6c1b01'), /PLINK/],
  ['PAF', 'q\t9\t0\t9\t+\tt\t20\t0\t9\t9\t9\t60\n', /PAF/],
  ['unknown binary data', starting('0102a0b1'), /no format that seqshard reads/],
  ['an error message', '404: Not Found', /server's error/],
  ['an error page', '\n<!DOCTYPE html>\n<html>\n\t<title>404</title>\n', /HTML page/],
  ["S3's error", '<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>', /XML document/],
])('%s is refused for what it is, whatever its name suggests', async (_name, content, cause) => {
  for (const name of ['x.sam', 'x.bed']) await expect(job('count', at(name, content))).rejects.toThrow(cause);
});

test('an index is not taken for its file', async () => {
  tool('samtools', ['faidx', at('a.fa', '>c\nACGTACGTA\n')]);
  for (const name of ['a.bam', 'a.cram']) {
    tool('samtools', ['view', '-T', at('a.fa'), '-o', at(name), at('a.sam')]);
    tool('samtools', ['index', at(name)]);
  }
  tool('samtools', ['index', '-c', at('a.bam')]);
  tool('bgzip', ['-i', at('a.bed', 'c\t1\t2\n')]);
  tool('tabix', [at('a.bed.gz')]);
  for (const name of ['a.fa.fai', 'a.bam.bai', 'a.bam.csi', 'a.cram.crai', 'a.bed.gz.tbi', 'a.bed.gz.gzi'])
    await expect(job('count', at(name)), name).rejects.toThrow(/index\. Give the file that it belongs to/);
});

test('CRAM and Parquet are not blamed for being compressed as a whole', async () => {
  tool('samtools', ['view', '-O', 'cram,no_ref', '-o', at('b.cram'), at('a.sam')]);
  await job('convert', at('a.sam'), { output: at('b.parquet') });
  for (const name of ['b.cram', 'b.parquet']) {
    const file = at(`${name}.zst`, through('zstd', [], readFileSync(at(name))));
    await expect(job('count', file), name).rejects.toThrow(/Decompress it/);
  }
});
