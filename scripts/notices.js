// The licences of all code of others that dist/ holds, found through esbuild's lists of what it bundled.
import { readdirSync, readFileSync } from 'node:fs';

/** The kernels hold AssemblyScript's runtime and standard library, and esbuild never sees them. */
const COMPILED_IN = ['node_modules/assemblyscript'];

/** Licences of code that a package has compiled into itself, and ships no notice for. Each is named for its project. */
const EMBEDDED = { '@gmod/cram': ['htscodecs', 'bzip2', 'zlib', 'xzwasm'], 'xz-decompress': ['xzwasm'] };

function bundledFolders(metafiles) {
  const outputs = metafiles.flatMap(({ outputs }) => Object.values(outputs));
  const files = outputs.flatMap(({ inputs }) => Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0));
  return files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
}

function noticesOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(`${folder}/package.json`));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim());
  const text = texts.join('\n\n') || `By ${author?.name ?? author}, under ${license}. The package has no licence file.`;
  const embedded = (EMBEDDED[name] ?? []).map((project) => ({
    title: `${project}, within ${name}`,
    text: readFileSync(`scripts/licences/${project}.txt`, 'utf8').trim(),
  }));
  return [{ title: `${name} ${version} (${license})`, text }, ...embedded];
}

/** Packages with the same licence text share one copy of it. */
export function thirdPartyNotices(metafiles) {
  const titlesByText = new Map();
  for (const { title, text } of [...new Set([...COMPILED_IN, ...bundledFolders(metafiles)])]
    .sort()
    .flatMap(noticesOf)) {
    titlesByText.set(text, [...(titlesByText.get(text) ?? []), `* ${title}\n`]);
  }
  const sections = [...titlesByText].map(([text, titles]) => `${'='.repeat(80)}\n${titles.join('')}\n${text}\n`);
  return ['seqshard bundles the following software, under these licences.\n', ...sections].join('\n');
}
