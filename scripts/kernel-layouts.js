// Writes down where the compiler has put the fields of the kernels' structs, and what numbers their enums have.
import { writeFileSync } from 'node:fs';
import { DecoratorFlags, ElementKind } from 'assemblyscript';

const isOurs = ({ internalName }) => !internalName.startsWith('~lib/');

function structOf({ members, nextMemoryOffset }) {
  const fields = [...members.values()].filter(({ kind, isField }) => kind === ElementKind.PropertyPrototype && isField);
  const at = fields.map(({ name, instance }) => [name, instance.memoryOffset]);
  return { size: nextMemoryOffset, at: Object.fromEntries(at) };
}

function enumOf({ declaration }) {
  let next = 0;
  const entries = declaration.values.map(({ name, initializer }) => {
    const value = initializer ? Number(initializer.range.toString()) : next;
    next = value + 1;
    return [name.text, value];
  });
  return Object.fromEntries(entries);
}

/** A transform for the compiler. `stem` names the module and its types. A name that two files declare is left out. */
export function layoutWriter(stem) {
  return class {
    afterCompile() {
      const { instancesByName, elementsByName } = this.program;
      const isStruct = (element) =>
        element.kind === ElementKind.Class && element.hasDecorator(DecoratorFlags.Unmanaged);
      const all = [
        ...[...instancesByName.values()]
          .filter(isOurs)
          .filter(isStruct)
          .map((struct) => [struct.name, structOf(struct)]),
        ...[...new Set(elementsByName.values())]
          .filter((element) => isOurs(element) && element.kind === ElementKind.Enum)
          .map((element) => [element.name, enumOf(element)]),
      ];
      const unique = all.filter(([name]) => all.filter(([other]) => other === name).length === 1);
      const lines = (start, joint) =>
        unique.map(([name, layout]) => `${start} ${name}${joint} ${JSON.stringify(layout)};\n`).join('');
      writeFileSync(`${stem}.mjs`, lines('export const', ' ='));
      writeFileSync(`${stem}.d.mts`, lines('export declare const', ':'));
    }
  };
}
