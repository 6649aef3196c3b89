import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { CreateBucketCommand, ListMultipartUploadsCommand } from '@aws-sdk/client-s3';
import { beforeEach, describe, expect, test } from 'vitest';
import { resumeJob, run } from '../../lib/api/run.js';
import { append } from '../../lib/storage/copy.js';
import { discardLeftDrafts, Publication } from '../../lib/storage/publication.js';
import { CLI } from '../support/environment.js';
import { job, scratch, seqshard, tool } from '../support/run.js';
import { startWorkBucket } from '../support/work-bucket.js';

const at = scratch();
const SAM = '@SQ\tSN:x\tLN:9\n@SQ\tSN:y\tLN:9\nr\t0\tx\t1\t0\t1M\t*\t0\t0\tA\t*\ns\t0\ty\t1\t0\t1M\t*\t0\t0\tA\t*\n';
const READ = '@r\nACGT\n+\nIIII\n';
const [sam, r1, r2] = [at('a.sam', SAM), at('r1.fq', READ), at('r2.fq', READ)];
const gzipped = at('r.fq.gz', gzipSync(READ.repeat(9)));
const read = (file) => fs.readFileSync(file, 'utf8');
const { proxy, bucket } = await startWorkBucket();

/** A new folder that holds these files, each with the text `old`. */
function folderWith(...names) {
  const folder = fs.mkdtempSync(at('out-'));
  for (const name of names) fs.writeFileSync(`${folder}/${name}`, 'old');
  return { out: (name) => `${folder}/${name}`, names: () => fs.readdirSync(folder).sort() };
}

/** Jobs with two outputs: the one that is written first, the other, and the job for a place. */
const PAIRS = [
  ['a.bam', 'a.bam.bai', (out) => [sam, { output: out('a.bam'), writeIndex: true }]],
  ['1.fq', '2.fq', (out) => [r1, { mate: r2, output: out('1.fq'), mateOutput: out('2.fq') }]],
];

describe.runIf(process.platform === 'linux')('on disk', () => {
  test.each(PAIRS)('%s stays as it was if %s cannot be written', async (first, second, jobFor) => {
    const { out, names } = folderWith(first);
    fs.symlinkSync('/dev/full', out(second));
    await expect(job('convert', ...jobFor(out))).rejects.toThrow('the disk is full');
    expect([read(out(first)), names()]).toEqual(['old', [first, second]]);
  });

  test('no gzip index appears without its output', async () => {
    const { out, names } = folderWith();
    const options = { format: 'fastq', gzipIndex: out('saved'), splitSize: 10 };
    await expect(job('convert', gzipped, { ...options, output: '/dev/full' })).rejects.toThrow('the disk is full');
    expect(names()).toEqual([]);
    await job('convert', gzipped, { ...options, output: out('a.fq') });
    expect(names()).toEqual(['a.fq', 'saved']);
  });

  test.each([
    ['/dev/stdout', 1],
    ['/dev/stderr', 2],
    ['/dev/fd/3', 3],
    ['/proc/self/fd/3', 3],
    ['link', 3],
  ])('%s is written through, be it a file or a socket', (name, fd) => {
    const { out } = folderWith('all');
    fs.symlinkSync('/dev/fd/3', out('link'));
    const convertTo = (stream) =>
      spawnSync(process.execPath, [CLI, 'convert', r1, '--format', 'fastq', '-o', name], {
        cwd: out(''),
        stdio: Array(4).fill('ignore').with(fd, stream),
      });
    const file = fs.openSync(out('all'), 'w');
    fs.writeSync(file, 'before\n');
    convertTo(file);
    fs.writeSync(file, 'after\n');
    fs.closeSync(file);
    expect(read(out('all'))).toBe(`before\n${READ}after\n`);
    expect(String(convertTo('pipe').output[fd])).toBe(READ);
  });

  test('a stream gets no index', async () => {
    const { out } = folderWith();
    fs.symlinkSync('/dev/null', out('a.bam'));
    await expect(job('convert', sam, { output: out('a.bam'), writeIndex: true })).rejects.toThrow('--write-index');
  });

  test.each([0o600, 0o666, 0o444])('a file and its index keep the mode %d', async (mode) => {
    const { out, names } = folderWith('a.bam', 'a.bam.bai');
    for (const name of names()) fs.chmodSync(out(name), mode);
    await job('convert', sam, { output: out('a.bam'), writeIndex: true });
    expect(names().map((name) => fs.statSync(out(name)).mode & 0o777)).toEqual([mode, mode]);
    expect(tool('samtools', ['view', '-c', out('a.bam'), 'y'])).toBe('1\n');
  });

  test('links are followed to a file that is new or old, whose stale index goes', async () => {
    const [near, far] = [folderWith(), folderWith()];
    fs.symlinkSync(far.out('second'), near.out('a.bam'));
    fs.symlinkSync('real.bam', far.out('second'));
    for (let round = 0; round < 2; round++) {
      fs.writeFileSync(far.out('real.bam.bai'), 'old');
      await job('convert', sam, { output: near.out('a.bam') });
      expect(tool('samtools', ['view', '-c', far.out('real.bam')])).toBe('2\n');
      expect([fs.readlinkSync(near.out('a.bam')), far.names()]).toEqual([far.out('second'), ['real.bam', 'second']]);
    }
  });

  test.each([
    ['a.bam', ['a.bam.bai', 'a.bam.csi', 'a.bai'], ['a.csi'], ['a.crai', 'a.bam.md5']],
    ['a.fa.gz', ['a.fa.gz.fai', 'a.fa.gz.gzi'], [], ['a.fa.fai']],
    ['a.sam.gz', ['a.sam.gz.tbi'], ['a.sam.csi'], []],
    ['a.sam', [], ['a.sam.csi'], ['a.bai']],
    ['a.fa', ['a.fa.fai'], [], []],
  ])('beside %s, %j go, %j draw a warning, and %j are of other files', async (name, stale, doubtful, others) => {
    const { out, names } = folderWith(name, ...stale, ...doubtful, ...others);
    const { warnings } = await job('convert', sam, { output: out(name) });
    expect(names()).toEqual([name, ...doubtful, ...others].sort());
    expect(warnings.filter((text) => text.includes('does not fit')).map((text) => text.split(' ')[0])).toEqual(
      doubtful.map(out),
    );
  });

  test.each(['resume', 'cancel'])('the drafts of a killed job do not outlive a %s', async (action) => {
    const { out, names } = folderWith('1.fq');
    // Nobody reads this pipe, so the job waits there with its first draft written.
    tool('mkfifo', [out('2.fq')]);
    const flags = ['--mate', r2, '-o', out('1.fq'), '--mate-output', out('2.fq'), '--work-dir', at(action)];
    const child = spawn(process.execPath, [CLI, 'convert', r1, ...flags]);
    await expect.poll(names, { timeout: 60_000 }).toHaveLength(3);
    child.kill('SIGKILL');
    await once(child, 'exit');
    fs.rmSync(out('2.fq'));
    await seqshard(['job', action, fs.readdirSync(at(action))[0], '--work-dir', at(action)]);
    expect([names(), read(out('1.fq'))]).toEqual(action === 'resume' ? [['1.fq', '2.fq'], READ] : [['1.fq'], 'old']);
  });
});

describe('on S3', () => {
  beforeEach(() => void (proxy.meddle = () => undefined));
  const uploadsOf = async (Prefix) =>
    (await bucket.client.send(new ListMultipartUploadsCommand({ Bucket: 'own', Prefix }))).Uploads ?? [];
  const deny = (isDenied) => (proxy.meddle = (request) => isDenied(request) && { status: 403 });

  test.each(PAIRS)('%s stays as it was if %s is denied', async (first, second, jobFor) => {
    await bucket.put(`denied/${first}`, 'old');
    deny(({ method, url }) => method === 'PUT' && url.startsWith(`/own/denied/${second}`));
    await expect(job('convert', ...jobFor((name) => bucket.url(`denied/${name}`)))).rejects.toThrow('access denied');
    expect(String(await bucket.get(`denied/${first}`))).toBe('old');
    expect([await uploadsOf(`denied/${first}`), await uploadsOf(`denied/${second}`)]).toEqual([[], []]);
  });

  test("none of a dataset's files appears before all are prepared", async () => {
    proxy.requests = [];
    await job('convert', sam, { output: bucket.url('set/'), partitionBy: 'contig' });
    const ofParts = proxy.requests.filter(({ url }) => /\.parquet\?.*uploadId/.test(url));
    expect(ofParts.map(({ method }) => method)).toEqual(['PUT', 'PUT', 'POST', 'POST']);
  });

  test('a commit that fails says what is new, and leaves no old index beside it', async () => {
    await bucket.put('half/a.bam.bai', 'old');
    deny(({ method, url }) => method === 'POST' && /a\.bam\.bai\?.*uploadId/.test(url));
    const failure = job('convert', sam, { output: bucket.url('half/a.bam'), writeIndex: true });
    await expect(failure).rejects.toThrow('only these were written: s3://own/half/a.bam.');
    expect(await bucket.keys('half/')).toEqual(['half/a.bam']);
  });

  test.each(['delete', 'delete|list-type'])('a stale index draws a warning where %s is denied', async (calls) => {
    await bucket.put('stays/a.bam.bai', 'old');
    deny(({ url }) => new RegExp(`[?&](${calls})`).test(url));
    const { warnings } = await job('convert', sam, { output: bucket.url('stays/a.bam') });
    expect(warnings).toEqual([expect.stringMatching(/a\.bam\.bai does not fit .* could not be removed/)]);
  });

  test('a draft takes any number of appends, even none, and its trace finds it', async () => {
    const [left, kept] = [new Publication(at('traces')), new Publication()];
    await (await left.open(bucket.url('drafts/left'))).prepare();
    expect(await uploadsOf('drafts/left')).toHaveLength(1);
    await discardLeftDrafts(at('traces'));
    expect(await uploadsOf('drafts/left')).toEqual([]);

    await kept.open(bucket.url('drafts/empty'));
    const draft = await kept.open(bucket.url('drafts/text'));
    await append(draft, [Buffer.from('a'), { url: r1, start: 0, end: 2 }]);
    await append(draft, [Buffer.from('z')]);
    await kept.commit();
    expect([await bucket.get('drafts/empty'), await bucket.get('drafts/text')].map(String)).toEqual(['', 'a@rz']);
  });

  test('a job whose output bucket is missing resumes once it is made', async () => {
    const workDir = at('no-bucket');
    const document = { version: 1, operation: 'convert', inputs: [r1], output: 's3://later/a.fq' };
    await expect(run(document, { workDir })).rejects.toMatchObject({
      code: 'not-found',
      message: expect.stringMatching(/no such bucket\. To go on: seqshard job resume/),
    });
    await bucket.client.send(new CreateBucketCommand({ Bucket: 'later' }));
    expect(await resumeJob(fs.readdirSync(workDir)[0], { workDir })).toMatchObject({ records: 1 });
  });
});
