// A schema as people read it.
import { type Field, leavesOf, type Type } from './schema.js';

/** The fields that a file stores: an empty struct is left out. */
export function storedFields(fields: readonly Field[]): Field[] {
  return fields
    .filter((field) => leavesOf([field]).length > 0)
    .map(({ name, type }) => ({
      name,
      type: typeof type === 'object' && 'struct' in type ? { struct: storedFields(type.struct) } : type,
    }));
}

function linesOf(fields: readonly Field[], prefix = ''): [string, string][] {
  const nameOf = (type: Type): string => {
    if (typeof type === 'string') return type;
    return 'list' in type ? `list<${nameOf(type.list)}>` : `struct<${type.struct.map(({ name }) => name).join(', ')}>`;
  };
  return fields.flatMap(({ name, type }) =>
    typeof type === 'object' && 'struct' in type
      ? linesOf(type.struct, `${prefix}${name}.`)
      : [[prefix + name, nameOf(type)]],
  );
}

/** A line for each column, or each member of a struct. */
export function schemaText(fields: readonly Field[]): string {
  const lines = linesOf(fields);
  const width = lines.reduce((widest, [name]) => Math.max(widest, name.length), 0);
  return lines.map(([name, type]) => `${name.padEnd(width)}  ${type}\n`).join('');
}
