import { chmodSync, mkdirSync, readdirSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Match } from 'aws-cdk-lib/assertions';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import { expect, test } from 'vitest';
import { scratch } from '../support/run.js';
import { allows, stackWith } from './stacks.js';

const at = scratch();
const [X86_64, AARCH64] = [62, 183];

function elf(machine, ...libraries) {
  const header = Buffer.alloc(64);
  header.write('\x7fELF\x02\x01');
  header.writeUInt16LE(machine, 18);
  return Buffer.concat([header, Buffer.from(libraries.map((name) => `${name}\0`).join(''))]);
}

let count = 0;
/** Each file is given by its bytes, by `{ link }`, or by `{ size, mode }`. */
function folderOf(files) {
  const folder = at(`tools-${count++}`);
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    mkdirSync(path.dirname(file), { recursive: true });
    if (typeof content.link === 'string') symlinkSync(content.link, file);
    else writeFileSync(file, content.size ? '' : content, { mode: 0o755 });
    if (content.size) truncateSync(file, content.size);
    if (content.mode) chmodSync(file, content.mode);
  }
  return folder;
}

const tools = folderOf({
  'bin/aligner': elf(AARCH64, 'libz.so.1'),
  'bin/wrapper': '#!/usr/bin/env aligner\n',
  'lib/libz.so.1.3': elf(AARCH64, 'libz.so.1'),
  'lib/libz.so.1': { link: 'libz.so.1.3' },
  'lib/libz.so': { link: 'libz.so.1.3' },
  'lib/libz.a': 'archive',
  'lib/plugin.so': elf(AARCH64),
  'lib/python3.13/os.py': 'pass',
  'lib/python3.1': { link: 'python3.13' },
  'lib/dangling': { link: 'nowhere' },
  'include/zlib.h': 'header',
});
const {
  stack,
  construct,
  template: synthesize,
} = stackWith(
  (stack) => ({
    tools,
    allowedCommands: ['aligner', '/opt/bin/wrapper', 'cat'],
    logRetention: RetentionDays.ONE_WEEK,
    logEncryptionKey: new Key(stack, 'LogKey'),
    queueEncryptionKey: new Key(stack, 'QueueKey'),
  }),
  at('out'),
);
construct.grantRunJobs(new Role(stack, 'Analyst', { assumedBy: new ServicePrincipal('ec2.amazonaws.com') }));
const template = synthesize();

test("a folder of tools becomes the map Lambda's layer, without what no program needs", () => {
  const [[layer, { Properties }]] = Object.entries(template.findResources('AWS::Lambda::LayerVersion'));
  template.resourcePropertiesCountIs('AWS::Lambda::Function', { Handler: 'map.handler', Layers: [{ Ref: layer }] }, 1);
  const asset = at(`out/asset.${Properties.Content.S3Key.replace('.zip', '')}`);
  expect(readdirSync(asset, { recursive: true }).sort()).toEqual([
    ...['bin', 'bin/aligner', 'bin/wrapper'],
    ...['lib', 'lib/libz.so.1', 'lib/plugin.so', 'lib/python3.13', 'lib/python3.13/os.py'],
  ]);
});

test.each([
  [{ 'lib/a': 'a' }, /there is no folder .*bin/],
  [{ 'bin/other': elf(AARCH64) }, /lists tool, but the folder has no bin\/tool/],
  [{ 'bin/tool': elf(X86_64) }, /bin\/tool is built for x86_64, but the Lambdas are arm64.*linux-aarch64/],
  [{ 'bin/tool': '#!/bin/sh\n', 'lib/libz.dylib': Buffer.from('cffaedfe', 'hex') }, /built for macOS/],
  [{ 'bin/tool': { size: 1, mode: 0o644 } }, /bin\/tool is not executable/],
  [{ 'bin/tool': '#!/home/me/tools/bin/python\n' }, /--relocate-prefix \/opt/],
  [{ 'bin/tool': '#!/usr/bin/env perl\n' }, /has no bin\/perl/],
  [{ 'bin/tool': elf(AARCH64), 'share/db': { size: 249 << 20 } }, /takes 249\.0 MiB.*largest files: share\/db/],
])('tools that could not run are refused at synthesis: %#', (files, cause) => {
  expect(() => stackWith(() => ({ tools: folderOf(files), allowedCommands: ['tool'] }), at('refused'))).toThrow(cause);
});

test('the retention and the key reach every log group, and each service may use its key', () => {
  const groups = Object.values(template.findResources('AWS::Logs::LogGroup')).map(({ Properties }) => Properties);
  expect(groups.length).toBeGreaterThan(3);
  for (const group of groups) expect(group).toMatchObject({ RetentionInDays: 7, KmsKeyId: expect.anything() });
  template.hasResourceProperties('AWS::SQS::Queue', { KmsMasterKeyId: Match.anyValue() });
  const [logKey, queueKey] = Object.values(template.findResources('AWS::KMS::Key')).map((key) => JSON.stringify(key));
  expect(logKey).toContain('kms:EncryptionContext:aws:logs:arn');
  expect(queueKey).toContain('events.amazonaws.com');
  const queueKeyId = Object.keys(template.findResources('AWS::KMS::Key'))[1];
  for (const role of ['LoopRole', 'Analyst'])
    expect(allows(template, role, 'kms:Decrypt', queueKeyId), role).toBe(true);
});
