// --columns: the part of a kind's table that a job writes.
import { SeqshardError } from '../../base/errors.js';
import { nearestOf } from '../../base/nearest.js';
import type { Arena } from '../../kernels/arena.js';
import { Columns } from '../../parquet/columns.js';
import { columnName, type Field, leavesOf, type Type } from '../../parquet/schema.js';
import type { Target } from '../format.js';
import type { TableLayout } from './layout.js';

/** The metadata of a file that has only some columns. Its value lists them. */
export const CHOSEN_COLUMNS = 'seqshard.columns';

/** Names differ even in lower case, so as in SQL any case will do. */
function fieldNamed(fields: readonly Field[], name: string): Field | undefined {
  return fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
}

function narrowed(type: Type, paths: string[][]): Type {
  if (typeof type === 'string' || paths.some((path) => path.length === 0)) return type;
  return 'list' in type ? { list: narrowed(type.list, paths) } : { struct: chosen(type.struct, paths) };
}

/** In the order in which they are first named. */
function chosen(fields: readonly Field[], paths: string[][]): Field[] {
  return [...new Set(paths.map(([name]) => fieldNamed(fields, name!)!))].map((field) => {
    const inside = paths.filter(([name]) => fieldNamed([field], name!)).map((path) => path.slice(1));
    return { ...field, type: narrowed(field.type, inside) };
  });
}

export function chosenFields(fields: Field[], { options: { columns }, url }: Target): Field[] {
  if (!columns) return fields;
  const parts = leavesOf(fields).map((leaf) => columnName(leaf).split('.'));
  const names = [...new Set(parts.flatMap((path) => path.map((_, i) => path.slice(0, i + 1).join('.'))))];
  const known = new Set(names.map((name) => name.toLowerCase()));
  const unknown = columns.find((name) => !known.has(name.toLowerCase()));
  if (unknown === undefined)
    return chosen(
      fields,
      columns.map((name) => name.split('.')),
    );
  const near = nearestOf(unknown, names);
  const advice = near ? `Did you mean ${near}?` : 'The command schema lists them.';
  throw new SeqshardError('usage', `the table has no column ${unknown}. ${advice}`, { file: url });
}

export function columnsFor<Setup>(layout: TableLayout<Setup>, target: Target, setup: Setup, arena: Arena): Columns {
  const { fields, filled = fields } = layout.table(target, setup);
  return new Columns(arena, chosenFields(fields, target), filled);
}
