// Writes features in any of their formats. Each line is converted by itself.
import { TABIX_PRESETS } from '../../genome/indexes/columns.js';
import { type Attributes, attributeSyntax, type Lose } from '../../kinds/features/attributes.js';
import {
  type Dialect,
  type ParsedFeature,
  FIELDS,
  formatFeature,
  isGff,
  linesOf,
  parseFeature,
  parseHeader,
  standardCells,
  textOf,
} from '../../kinds/features/feature.js';
import type { Writer } from '../format.js';
import { copyRecords, streamWriter } from '../stream/writer.js';

const NAMING_KEYS = ['Name', 'ID', 'transcript_id', 'gene_id'];
/** A name, a score and a strand. */
const BED6_CELLS = 3;
const GFF_CELLS_BEFORE_ATTRIBUTES = 5;
/** The Sequence Ontology's most general type. */
const ANY_TYPE = 'sequence_feature';

/** What any feature can be made of: a GFF's cells before its attributes, and those. */
interface Annotation {
  cells: string[];
  attributes: Attributes;
}

function annotationOf(feature: ParsedFeature, dialect: Dialect, lose: Lose): Annotation {
  const { cells } = feature;
  if (isGff(dialect)) {
    const text = cells.slice(GFF_CELLS_BEFORE_ATTRIBUTES).join(' ');
    const attributes = attributeSyntax[dialect].parse(text, lose);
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

/** The cells of a BED or a narrowPeak, with all of its format's fields. */
function bedCellsOf({ cells, attributes }: Annotation, dialect: Dialect, lose: Lose): string[] {
  const unused = new Set(attributes.keys());
  function take(key: string | undefined): string | undefined {
    if (key === undefined || !unused.delete(key)) return undefined;
    const value = attributes.get(key)!.join();
    const cell = value.replace(/[\t\r\n]/g, ' ');
    if (cell !== value) lose(`in ${dialect}, a tab or a line end within a value becomes a space.`);
    return cell;
  }
  const [source, type, score, strand, phase] = cells;
  const name = take(NAMING_KEYS.find((key) => attributes.get(key)?.join()));
  const bed6 = [name ?? '.', score!, strand === '?' ? '.' : strand!];
  const rest = FIELDS[dialect].slice(BED6_CELLS).map((field) => take(field.name) ?? field.missing);

  const hasNoColumn = (what: string): void => lose(`${dialect} has no column for ${what}, which are left out.`);
  if (source !== '.' || (type !== '.' && type !== ANY_TYPE) || phase !== '.') hasNoColumn('source, type and phase');
  if (unused.size > 0) hasNoColumn("some of the input's attributes or fields");
  if (strand === '?') lose(`in ${dialect}, an unknown strand (?) becomes no strand (.).`);
  return [...bed6, ...rest];
}

function cellsOf(annotation: Annotation, dialect: Dialect, lose: Lose): string[] {
  if (isGff(dialect)) return [...annotation.cells, attributeSyntax[dialect].format(annotation.attributes, lose) || '.'];
  const cells = bedCellsOf(annotation, dialect, lose);
  if (dialect === 'bed') return cells.slice(0, Math.max(BED6_CELLS, cells.findLastIndex((cell) => cell !== '.') + 1));
  return cells.map((cell, i) => {
    if (cell !== '.' || FIELDS.narrowpeak[i]!.type !== 'double') return cell;
    lose('narrowpeak cannot say that a score or a signal is missing, so it becomes 0.');
    return '0';
  });
}

function converted(line: string, from: Dialect, to: Dialect, lose: Lose): string {
  const feature = parseFeature(line, from);
  return formatFeature(
    { ...feature, pos: Math.max(1, feature.pos), cells: cellsOf(annotationOf(feature, from, lose), to, lose) },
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
      if (isAlready(dialect, to)) return copyRecords();
      return (batch, out) => out.append(textOf(linesOf(batch).map((line) => converted(line, dialect, to, task.warn))));
    },
  });
}
