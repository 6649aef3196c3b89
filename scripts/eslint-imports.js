// Lint rules for the shape of lib/. They see every import: of values, of types, and dynamic ones.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const LIB = path.resolve(import.meta.dirname, '../lib');

/** A folder imports only from those before it. */
const LAYERS =
  'base storage kernels codecs parquet iceberg genome expressions kinds quality formats records stages operations pipeline engines api cli'.split(
    ' ',
  );
/** These reach a format through the registry. Only the BAM boundary tools are about one format. */
const KNOWS_NO_FORMAT = /^(stages|operations(?!\/boundaries\/))\//;
/** `stream/` is what many formats share, and no format itself. */
const IS_A_FORMAT = /^formats\/(?!stream\/)[^/]+\//;

const inLib = (file) => path.relative(LIB, file).replaceAll(path.sep, '/');
const layerOf = (file) => LAYERS.indexOf(inLib(file).split('/')[0]);

function resolve(from, specifier) {
  const file = path.resolve(path.dirname(from), specifier.replace(/(\.js)?$/, '.ts'));
  return specifier.startsWith('.') && existsSync(file) ? file : undefined;
}

const knownImports = new Map();

function importsOf(file) {
  if (!knownImports.has(file)) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'));
    knownImports.set(
      file,
      importedFiles.flatMap(({ fileName }) => resolve(file, fileName) ?? []),
    );
  }
  return knownImports.get(file);
}

/** The shortest chain of imports that leads from one file to another. */
function chain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, before] of chains) {
    if (file === to) return before;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...before, next]);
  }
  return undefined;
}

/** Makes a rule of a function that says what is wrong with one file's import of another, if anything. */
function importRule(faultOf) {
  return {
    create: (context) => ({
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration'(node) {
        const target = node.source?.value && resolve(context.filename, node.source.value);
        const message = target && faultOf(context.filename, target);
        if (message) context.report({ node, message });
      },
    }),
  };
}

export default {
  rules: {
    layers: importRule((file, target) => {
      if (layerOf(file) < 0) return `This file lies in none of the layers: ${LAYERS.join(', ')}.`;
      return layerOf(target) > layerOf(file) && `A folder imports only from those before it: ${LAYERS.join(', ')}.`;
    }),
    'no-circles': importRule((file, target) => {
      const back = chain(target, file);
      return back && `These files import each other in a circle: ${[file, ...back].map(inLib).join(' → ')}.`;
    }),
    'no-concrete-format': importRule(
      (file, target) =>
        KNOWS_NO_FORMAT.test(inLib(file)) &&
        IS_A_FORMAT.test(inLib(target)) &&
        'Stages and operations know formats only by their traits, in formats/index.ts.',
    ),
  },
};
