import * as layouts from '#layouts';
import type { Bytes, Arena } from '../../../kernels/arena.js';
import { nameTable } from '../../../kernels/name-table.js';
import { pack, packWords } from '../../../kernels/structs.js';
import { type Key, VALUE_TYPES } from '../../../kinds/variants/header.js';
import type { VariantsSchema } from './schema.js';

const TABLE_LAYOUTS = { nested: layouts.Layout.Nested, wide: layouts.Layout.Wide, long: layouts.Layout.Long };

function bytesOf(name: string): Buffer {
  return Buffer.from(name, 'latin1');
}

/** Lays out the `VariantTable` of assembly/variants/table.ts, and returns its address. */
export function packVariantTable(
  { layout, info, format, samples, hasBlockLengths }: VariantsSchema,
  arena: Arena,
): number {
  const place = (bytes: Buffer): Bytes => arena.bytes().append(bytes);
  const namesOf = (keys: Key[]): number => place(nameTable(keys.map(({ id }, i) => [bytesOf(id), i]))).start;

  const keys = [...info, ...format];
  let nameEnd = place(bytesOf(keys.map(({ id }) => id).join(''))).start;
  const packedKeys = keys.map(({ id, type, isList }) => {
    nameEnd += id.length;
    return pack(layouts.Key, {
      type: VALUE_TYPES[type],
      isList,
      name: nameEnd - id.length,
      nameLength: id.length,
      lastLine: 0,
      place: 0,
    });
  });
  const sampleNames = layout === 'long' ? samples.flatMap((name) => [packWords([name.length]), bytesOf(name)]) : [];
  const table = pack(layouts.VariantTable, {
    layout: TABLE_LAYOUTS[layout],
    samples: samples.length,
    infoCount: info.length,
    formatCount: format.length,
    keys: place(Buffer.concat(packedKeys)).start,
    infoNames: namesOf(info),
    formatNames: namesOf(format),
    sampleNames: place(Buffer.concat(sampleNames)).handle,
    text: arena.bytes().handle,
    list: arena.bytes().handle,
    hasBlockLengths,
    line: 0,
  });
  return place(table).start;
}
