// --split-info: an INFO key that lists annotations, as VEP, SnpEff and bcftools csq write them, becomes a list of
// structs. The kernels still fill and read the key's column of whole texts, which no file has.
import { SeqshardError } from '../../../base/errors.js';
import { readable } from '../../../base/text.js';
import type { Arena } from '../../../kernels/arena.js';
import { kernels } from '../../../kernels/index.js';
import { infoDefinition, parseHeader } from '../../../kinds/variants/header.js';
import { Columns } from '../../../parquet/columns.js';
import { dottedPath, type Field, type LeafColumn, leavesOf, safeNames } from '../../../parquet/schema.js';

export interface SplitKey {
  id: string;
  /** Its column among the members of `info`, as a list of structs. */
  field: Field;
}

/** The names of a key's fields end its description: `… Format: Allele|Gene`, or `…: 'Allele | Gene'`. */
export function annotationFields(header: Buffer, id: string): Field[] {
  const { info } = parseHeader(header);
  const refusal = (cause: string): SeqshardError => new SeqshardError('usage', `--split-info: ${cause}.`);
  const declared = infoDefinition(header, id);
  if (!declared) throw refusal(`the header declares no INFO/${readable(id)}`);
  const description = declared.attributes.get('Description') ?? '';
  const bar = description.indexOf('|');
  if (bar < 0 || info.find((key) => key.id === id)!.type !== 'String')
    throw refusal(
      `INFO/${readable(id)} is no String whose description names its fields, as "Format: Allele|Gene" does`,
    );
  const names = description.slice(description.lastIndexOf(':', bar) + 1).split('|');
  return safeNames(names.map((name) => name.replace(/^\W+|(?<!\W)\W+$/g, ''))).map((name) => ({ name, type: 'text' }));
}

/** The table's columns, with the lists of structs in the place of the lists of texts. */
export function withAnnotations(fields: Field[], split: readonly SplitKey[]): Field[] {
  const inPlaceOf = (member: Field): Field => split.find(({ field }) => field.name === member.name)?.field ?? member;
  return fields.map((field) =>
    field.name === 'info'
      ? { ...field, type: { struct: (field.type as { struct: Field[] }).struct.map(inPlaceOf) } }
      : field,
  );
}

/** The kernels' columns, followed by the annotations'. */
export function besideAnnotations(fields: Field[], split: readonly SplitKey[]): Field[] {
  return [...fields, { name: 'info', type: { struct: split.map(({ field }) => field) } }];
}

export function isWhole(split: readonly SplitKey[], leaf: LeafColumn): boolean {
  return split.some(({ field }) => dottedPath(leaf) === `info.${field.name}.list.element`);
}

/** Where each key's columns lie among those of `besideAnnotations`: the whole texts, the first field, and how many. */
export function placesOf(fields: Field[], split: readonly SplitKey[]): [whole: number, first: number, count: number][] {
  const leaves = split.length > 0 ? leavesOf(fields) : [];
  let end = leaves.length;
  return split.map((key) => {
    const { length } = leavesOf([key.field]);
    return [leaves.findIndex((leaf) => isWhole([key], leaf)), (end += length) - length, length];
  });
}

/** Returns a function that puts the cursors of the whole texts on the next rows. */
export function annotationJoiner(
  fields: Field[],
  split: readonly SplitKey[],
  arena: Arena,
): (cursors: number, rows: number) => void {
  const places = placesOf(fields, split);
  const { all } = new Columns(
    arena,
    split.map(({ id }) => ({ name: id, type: { list: 'text' } })),
  );
  return (cursors, rows) =>
    places.forEach((place, i) => kernels.joinAnnotations(cursors, ...place, rows, all[i]!.address));
}
