// Builds dist/: the kernels, the package's entry points and the Lambda bundles.
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.js';
import { thirdPartyNotices } from './notices.js';
import { sourceStamp, STAMP_FILE } from './source-stamp.js';

process.chdir(path.join(import.meta.dirname, '..'));

/** Large packages that most jobs do not need. Each group is a bundle of its own, which is read only when it is used. */
const SIDE_BUNDLES = {
  'aws-operating': /^@aws-sdk\/client-(cloudwatch-logs|lambda|sqs)$/,
  'aws-sdk': /^@(aws-sdk\/|smithy\/signature-v4$)/,
  avro: /^avsc$/,
  cram: /^@gmod\/cram$/,
  patterns: /^re2js$/,
};

/** What went into each bundle. */
const metafiles = [];

/**
 * Bundles each entry point into one CommonJS file. Node starts that several times as fast as a graph of
 * ES modules, and what the source imports dynamically is still evaluated only when it is used.
 */
async function bundle(folder, imports, options) {
  const { metafile } = await build({
    metafile: true,
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { 'dynamic-import': false },
    mainFields: ['module', 'main'],
    define: { 'import.meta.url': '__filename' },
    outdir: folder,
    logLevel: 'warning',
    ...options,
  });
  metafiles.push(metafile);
  writeFileSync(`${folder}/package.json`, JSON.stringify({ type: 'commonjs', imports }));
}

/** Turns the imports of a side bundle's packages into a `require` of that bundle, and collects their names. */
function sideBundle(name, filter) {
  const packages = new Set();
  const plugin = {
    name,
    setup({ onResolve, onLoad }) {
      onResolve({ filter }, ({ path }) => (packages.add(path), { path, namespace: name }));
      onResolve({ filter: /./, namespace: name }, ({ path }) => ({ path, external: true }));
      onLoad({ filter: /./, namespace: name }, ({ path }) => ({
        contents: `module.exports = require('./${name}.js')['${path}']();`,
      }));
    },
  };
  const source = () =>
    [...packages]
      .sort()
      .map((each) => `exports['${each}'] = () => require('${each}');\n`)
      .join('');
  return { name, plugin, source };
}

/** The same, with the groups of `SIDE_BUNDLES` that are named in files of their own. */
async function bundleWithSides(folder, imports, names, options) {
  const sides = names.map((name) => sideBundle(name, SIDE_BUNDLES[name]));
  await bundle(folder, imports, { ...options, plugins: sides.map(({ plugin }) => plugin) });
  for (const { name, source } of sides) {
    const stdin = { contents: source(), resolveDir: '.' };
    await bundle(folder, imports, { stdin, outdir: undefined, outfile: `${folder}/${name}.js`, minifySyntax: true });
  }
}

/**
 * Dependencies are bundled too. Loading them file by file would slow every start, and an install would take their
 * latest releases, which may no longer run on our oldest Node.
 */
async function buildPackage() {
  const imports = {
    '#kernels': './kernels.wasm',
    '#page': './page.html',
    '#worker': './worker.js',
    '#functions': './functions/package.json',
  };
  await bundleWithSides('dist', imports, Object.keys(SIDE_BUNDLES), {
    entryPoints: {
      cli: 'lib/cli/launch.ts',
      main: 'lib/cli/main.ts',
      worker: 'lib/engines/worker.ts',
      library: 'lib/api/index.ts',
      cdk: 'infra/index.ts',
      app: 'infra/app.ts',
    },
    external: ['@mongodb-js/zstd', 'aws-cdk-lib', 'constructs'],
  });
  chmodSync('dist/cli.js', 0o755);
  // To import CommonJS, Node scans its whole text for the names, which for the bundle takes longer than running it.
  const { metafile } = await build({ entryPoints: ['lib/api/index.ts'], format: 'esm', metafile: true, write: false });
  const [{ exports: names }] = Object.values(metafile.outputs);
  const lines = names.map((name) => `exports.${name} = library.${name};\n`);
  writeFileSync('dist/index.js', `const library = require('./library.js');\n${lines.join('')}`);
}

/** One folder for all handlers, with no native code, so that it runs on x86 and Arm alike. */
async function buildFunctions() {
  const options = {
    entryPoints: ['functions/*.ts'],
    minifySyntax: true,
    external: ['@mongodb-js/zstd'],
  };
  const imports = { '#kernels': './kernels.wasm', '#page': './page.html' };
  // Every call needs the AWS SDK, so that is no side bundle here.
  await bundleWithSides('dist/functions', imports, ['avro', 'cram', 'patterns'], options);
  copyFileSync('dist/kernels.wasm', 'dist/functions/kernels.wasm');
}

/** The style and the script that every quality report ends with. */
async function buildPage() {
  const entryPoints = ['lib/quality/page/browser.ts', 'lib/quality/page/page.css'];
  const options = { bundle: true, minify: true, metafile: true, write: false, outdir: 'dist', target: 'es2020' };
  const { outputFiles, metafile } = await build({ entryPoints, ...options });
  metafiles.push(metafile);
  const [script, style] = ['.js', '.css'].map((end) => outputFiles.find(({ path }) => path.endsWith(end)).text);
  const licence = readFileSync('node_modules/uplot/LICENSE', 'utf8');
  const text = `<style>${style}</style>\n<script>/* uPlot\n${licence}*/\n${script}</script>`;
  mkdirSync('dist/functions', { recursive: true });
  for (const folder of ['dist', 'dist/functions']) writeFileSync(`${folder}/page.html`, text);
}

async function writeJobSchema() {
  const outfile = path.resolve('dist/job-schema.mjs');
  await build({
    entryPoints: ['scripts/job-schema.ts'],
    bundle: true,
    format: 'esm',
    packages: 'external',
    target: 'node20',
    outfile,
  });
  writeFileSync('dist/job.schema.json', JSON.stringify((await import(pathToFileURL(outfile))).schema, undefined, 2));
  rmSync(outfile);
}

// Taken first, so that an edit during the build makes it stale.
const stamp = sourceStamp();
mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist')) if (!/^(kernels|types)/.test(name)) rmSync(`dist/${name}`, { recursive: true });
await buildKernels();
await Promise.all([buildPackage(), buildFunctions(), buildPage(), writeJobSchema()]);
// The Lambdas' folder is deployed by itself, so it has its own copy.
const notices = thirdPartyNotices(metafiles);
for (const folder of ['dist', 'dist/functions']) writeFileSync(`${folder}/THIRD_PARTY_NOTICES.txt`, notices);
writeFileSync(STAMP_FILE, stamp);
