// Iceberg's schemas as our fields, and how a table's schema grows.
import { keyWith } from '../base/collections.js';
import { type Field, type Leaf, safeNames, type Type } from '../parquet/schema.js';
import {
  type Change,
  currentSchema,
  type IcebergField,
  type IcebergType,
  type Metadata,
  type Schema,
} from './metadata.js';

const LEAVES: Record<Leaf, string> = {
  text: 'string',
  boolean: 'boolean',
  int32: 'int',
  int64: 'long',
  float: 'float',
  double: 'double',
};

/** Leaves out the columns of types that our tables never have, and names them in `others`. */
export function fieldsOf(fields: readonly IcebergField[], others: string[] = []): Field[] {
  return fields.flatMap(({ id, name, doc, type }): Field | [] => {
    if (typeof type !== 'string' && type.type === 'struct')
      return { id, name, doc, type: { struct: fieldsOf(type.fields, others) } };
    const list = typeof type !== 'string' && type.type === 'list' ? type : undefined;
    const leaf = keyWith(LEAVES, list?.element ?? type);
    if (leaf) return { id, name, doc, type: list ? { list: leaf, itemId: list['element-id'] } : leaf };
    others.push(name);
    return [];
  });
}

export function membersOf(field: Field | undefined): Field[] {
  return typeof field?.type === 'object' && 'struct' in field.type ? field.type.struct : [];
}

export function typeName(type: Type): string {
  return typeof type === 'string' ? LEAVES[type] : 'list' in type ? `list<${typeName(type.list)}>` : 'struct';
}

/**
 * A member of a struct is known by its `doc`, such as INFO/DP, since its name is lower case and may have a suffix.
 * A tag's doc also has its type, as NM:i does.
 */
export function keyOf({ doc, name }: Pick<Field, 'doc' | 'name'>): string {
  return doc?.replace(/^(\w\w):.*/, '$1') ?? name;
}

/** Whether a column keeps every value of a wanted one as it is. A list holds a single value, and a double a long. */
export function holds(column: Field, wanted: Field): boolean {
  const type = typeName(wanted.type);
  const fitting = [type, type.replace('long', 'double')].flatMap((name) => [name, `list<${name}>`]);
  return column.doc === wanted.doc && fitting.includes(typeName(column.type));
}

/** The table's fields with those that it lacks. Its own stay as they are, whatever type the others have. */
function grown(own: readonly IcebergField[], wanted: readonly Field[], nextId: () => number): IcebergField[] {
  const keys = new Set(own.map(keyOf));
  const added = wanted.filter(
    (field) => !keys.has(keyOf(field)) && (typeName(field.type) !== 'struct' || membersOf(field).length > 0),
  );
  const names = safeNames(
    added.map(({ name }) => name),
    own.map(({ name }) => name),
  );
  const typeOf = (type: Type): IcebergType => {
    if (typeof type === 'string') return LEAVES[type];
    if ('struct' in type) return { type: 'struct', fields: grown([], type.struct, nextId) };
    return { type: 'list', 'element-id': nextId(), element: typeOf(type.list), 'element-required': false };
  };
  return [
    ...own.map((field) => {
      if (typeof field.type === 'string' || field.type.type !== 'struct') return field;
      const members = membersOf(wanted.find(({ name }) => name === field.name));
      return { ...field, type: { ...field.type, fields: grown(field.type.fields, members, nextId) } };
    }),
    ...added.map(({ type, doc }, i) => ({
      id: nextId(),
      name: names[i]!.toLowerCase(),
      required: false,
      type: typeOf(type),
      doc,
    })),
  ];
}

/** The schema that has a column for all that each list wants. Undefined if the table's does. */
export function widened(
  table: Metadata | undefined,
  wanted: readonly Field[][],
): Required<Pick<Change, 'schema' | 'lastColumnId'>> | undefined {
  const before = table?.['last-column-id'] ?? 0;
  let lastColumnId = before;
  const own = table ? currentSchema(table).fields : [];
  const fields = wanted.reduce((all: IcebergField[], some) => grown(all, some, () => ++lastColumnId), own);
  const id = 1 + Math.max(-1, ...(table?.schemas ?? []).map((schema) => schema['schema-id']));
  const schema: Schema = { type: 'struct', 'schema-id': id, fields };
  return lastColumnId > before ? { schema, lastColumnId } : undefined;
}
