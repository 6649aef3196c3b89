// The `tools` prop: from a folder, such as a conda environment, to a layer that is known to fit the Lambdas.
import fs from 'node:fs';
import path from 'node:path';
import { Code, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { sum } from '../lib/base/collections.js';
import { MIB } from '../lib/base/sizes.js';
import { interpreterOf, isElf, librariesNamedIn, platformOf } from './executables.js';
import { functionsFolder, temporaryFolder } from './modules.js';
import type { SeqshardProps } from './props.js';

/** For a function and all its layers, unzipped. */
const LARGEST_PACKAGE = 250 * MIB;
const MOUNT = '/opt/';
/** What only compilers, readers and package managers need. */
const UNUSED =
  /^(conda-meta|include|man|share\/(man|doc|info|locale|terminfo)|lib\/(pkgconfig|cmake))$|^lib\/[^/]+\.a$|(^|\/)__pycache__$/;
/** Of the programs in Lambda's own Node.js runtime, those that a pipe might use. */
const RUNTIME_PROGRAMS =
  'awk base64 bash cat cut echo env grep head ls md5sum mkfifo node paste printenv sed sh sha256sum sleep sort tac tail tee tr uniq wc'.split(
    ' ',
  );

/** The real file behind each path of the layer. */
type Files = Map<string, string>;

function refuse(cause: string): never {
  throw new Error(`tools: ${cause}`);
}

/** A layer's zip holds a copy in place of each link. So a link to another of its folders is left out, but for one at the top. */
function listFiles(root: string, folder = '', files: Files = new Map()): Files {
  for (const entry of fs.readdirSync(path.join(root, folder), { withFileTypes: true })) {
    const name = folder + entry.name;
    if (UNUSED.test(name) || !fs.existsSync(path.join(root, name))) continue;
    const real = fs.realpathSync(path.join(root, name));
    const isAlias = entry.isSymbolicLink() && folder !== '' && `${real}${path.sep}`.startsWith(root + path.sep);
    if (!fs.statSync(real).isDirectory()) files.set(name, real);
    else if (!isAlias) listFiles(root, `${name}/`, files);
  }
  return files;
}

/** A library often has three names, as libz.so, libz.so.1 and libz.so.1.3. Only those stay that some program asks for. */
function withoutSpareNames(files: Files): Files {
  const asked = new Set<string>();
  for (const real of new Set(files.values())) {
    const bytes = fs.readFileSync(real);
    if (isElf(bytes)) for (const name of librariesNamedIn(bytes)) asked.add(name);
  }
  const isAsked = (name: string): boolean => asked.has(path.basename(name));
  const libraries = [...files].filter(([name]) => /^lib\/[^/]+\.so[\w.]*$/.test(name));
  const reached = new Set(libraries.filter(([name]) => isAsked(name)).map(([, real]) => real));
  const spare = new Set(libraries.filter(([name, real]) => reached.has(real) && !isAsked(name)).map(([name]) => name));
  return new Map([...files].filter(([name]) => !spare.has(name)));
}

function checkPlatform(files: Files, architecture: string): void {
  for (const [name, real] of files) {
    const platform = /^(bin|lib)\/[^/]+$/.test(name) ? platformOf(fs.readFileSync(real)) : undefined;
    if (platform === undefined || platform === architecture) continue;
    const conda = architecture === 'arm64' ? 'linux-aarch64' : 'linux-64';
    refuse(
      `${name} is built for ${platform}, but the Lambdas are ${architecture}. Make the folder with --platform ${conda}, or set architecture.`,
    );
  }
}

/** Why a program could not be started, if it could not. Of what other layers hold, nothing is known. */
function obstacleTo(program: string, files: Files, hasOtherLayers: boolean): string | undefined {
  const name = program.startsWith(MOUNT) ? program.slice(MOUNT.length) : `bin/${program}`;
  const real = files.get(name);
  if (real === undefined) {
    const isOfRuntime = /^\/(usr|bin|var)\//.test(program) || RUNTIME_PROGRAMS.includes(program);
    if (isOfRuntime) return undefined;
    if (program.includes('/') && !program.startsWith(MOUNT))
      return `the Lambdas have no ${program}. They have the folder at /opt, so make it with --relocate-prefix /opt`;
    return hasOtherLayers ? undefined : `the folder has no ${name}`;
  }
  if (process.platform !== 'win32' && !(fs.statSync(real).mode & 0o111)) return `${name} is not executable`;
  const interpreter = interpreterOf(fs.readFileSync(real));
  return interpreter && interpreter !== program ? obstacleTo(interpreter, files, hasOtherLayers) : undefined;
}

function sizeOf(reals: Iterable<string>): number {
  return sum([...reals], (real) => fs.statSync(real).size);
}

function checkSize(files: Files, room: number): void {
  const size = sizeOf(files.values());
  if (size <= room) return;
  const mebibytes = (bytes: number): string => `${(bytes / MIB).toFixed(1)} MiB`;
  const sizes = [...files].map(([name, real]) => ({ name, size: sizeOf([real]) })).sort((a, b) => b.size - a.size);
  const largest = sizes.slice(0, 3).map((file) => `${file.name} (${mebibytes(file.size)})`);
  refuse(
    `the folder takes ${mebibytes(size)}, and a Lambda has room for ${mebibytes(room)}. The largest files: ${largest.join(', ')}. Remove some, or give image instead.`,
  );
}

export function createToolsLayer(scope: Construct, props: SeqshardProps, architecture: string): LayerVersion {
  const { tools = '', image, layers = [], allowedCommands = [] } = props;
  if (image) refuse('a Lambda takes either an image or tools, not both.');
  if (!fs.existsSync(path.join(tools, 'bin')))
    refuse(`there is no folder ${path.resolve(tools, 'bin')}, which must hold the programs.`);
  if (allowedCommands.length === 0) refuse('no job could start any of them. Name some in allowedCommands.');
  const files = withoutSpareNames(listFiles(fs.realpathSync(tools)));
  checkSize(files, LARGEST_PACKAGE - sizeOf(listFiles(functionsFolder(props)).values()));
  checkPlatform(files, architecture);
  for (const command of allowedCommands) {
    const obstacle = obstacleTo(command, files, layers.length > 0);
    if (obstacle) refuse(`allowedCommands lists ${command}, but ${obstacle}.`);
  }

  const staged = temporaryFolder('tools');
  for (const [name, real] of files) {
    const copy = path.join(staged, name);
    fs.cpSync(real, copy);
    // The Lambda's user is not the file's owner.
    fs.chmodSync(copy, fs.statSync(real).mode & 0o111 || name.startsWith('bin/') ? 0o755 : 0o644);
  }
  return new LayerVersion(scope, 'Tools', { code: Code.fromAsset(staged) });
}
