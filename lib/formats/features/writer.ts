// Writes features in any of their formats. Each line is converted by itself.
import type { Writer } from '../format.js';
import { TABIX_PRESETS } from '../indexes/columns.js';
import { copyRecords, streamWriter } from '../stream-writer.js';
import { type Attributes, attributeSyntax } from './attributes.js';
import type { Dialect } from './detect.js';
import {
  type Feature,
  FIELDS,
  formatFeature,
  isGff,
  linesOf,
  parseFeature,
  parseHeader,
  standardCells,
  textOf,
} from './feature.js';

const NAMING_KEYS = ['Name', 'ID', 'transcript_id', 'gene_id'];
const GFF_CELLS_BEFORE_ATTRIBUTES = 5;
/** The Sequence Ontology's most general type. */
const ANY_TYPE = 'sequence_feature';

/** What any feature can be made of: a GFF's cells before its attributes, and those. */
interface Annotation {
  cells: string[];
  attributes: Attributes;
}

function annotationOf(feature: Feature, dialect: Dialect): Annotation {
  const { cells } = feature;
  if (isGff(dialect)) {
    const text = cells.slice(GFF_CELLS_BEFORE_ATTRIBUTES).join(' ');
    const attributes = attributeSyntax[dialect].parse(text.trim() === '.' ? '' : text);
    return { cells: cells.slice(0, GFF_CELLS_BEFORE_ATTRIBUTES), attributes };
  }
  const standard = standardCells(feature, dialect);
  const [, score = '.', strand = '.'] = cells.slice(0, standard);
  const attributes: Attributes = new Map();
  for (const [i, { name, missing }] of FIELDS[dialect].slice(0, standard).entries()) {
    if (name === 'score' || name === 'strand' || cells[i] === missing || !cells[i]) continue;
    attributes.set(name === 'name' ? 'Name' : name, [cells[i]!]);
  }
  if (cells.slice(standard).some(Boolean)) attributes.set('otherFields', cells.slice(standard));
  return { cells: ['.', ANY_TYPE, score, strand, '.'], attributes };
}

function cellsOf({ cells, attributes }: Annotation, dialect: Dialect): string[] {
  if (isGff(dialect)) return [...cells, attributeSyntax[dialect].format(attributes) || '.'];
  const valueOf = (key: string): string | undefined =>
    attributes
      .get(key)
      ?.join()
      .replace(/[\t\r\n]/g, ' ');
  const [, , score, strand] = cells;
  const bed6 = [NAMING_KEYS.map(valueOf).find(Boolean) ?? '.', score!, strand === '?' ? '.' : strand!];
  const fields = FIELDS[dialect].slice(bed6.length);
  const rest = fields.map(({ name, missing }) => valueOf(name) ?? missing);
  if (dialect === 'bed') return [...bed6, ...rest.slice(0, rest.findLastIndex((cell) => cell !== '.') + 1)];
  // narrowPeak has no way to say that a score or a signal is missing.
  return [...bed6, ...rest].map((cell, i) => (cell === '.' && FIELDS.narrowpeak[i]!.type === 'double' ? '0' : cell));
}

function converted(line: string, from: Dialect, to: Dialect): string {
  const feature = parseFeature(line, from);
  return formatFeature(
    { ...feature, pos: Math.max(1, feature.pos), cells: cellsOf(annotationOf(feature, from), to) },
    to,
  );
}

/** A narrowPeak file is a BED with four columns of its own. */
function isAlready(from: Dialect, to: Dialect): boolean {
  return from === to || (from === 'narrowpeak' && to === 'bed');
}

function convertedHeader(text: string, to: Dialect): string {
  const kept = text.replace(/^##gff-version.*\n/gm, '');
  return (to === 'gff3' ? '##gff-version 3\n' : '') + (isGff(to) ? kept.replace(/^(?=[^#])/gm, '#') : kept);
}

export function featureWriter(to: Dialect): Writer {
  return streamWriter({
    index: { tabix: TABIX_PRESETS[isGff(to) ? 'gff' : 'bed'] },
    header({ header }) {
      const { dialect, text } = parseHeader(header);
      return Buffer.from(isAlready(dialect, to) ? text : convertedHeader(text, to), 'latin1');
    },
    encoder(target, task) {
      const { dialect } = parseHeader(target.header);
      if (isAlready(dialect, to)) return copyRecords(target, task);
      return (batch, out) => out.append(textOf(linesOf(batch).map((line) => converted(line, dialect, to))));
    },
  });
}
