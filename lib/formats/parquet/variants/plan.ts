import type { Bytes, Heap } from '../../../kernels/heap.js';
import { nameTable } from '../../../kernels/name-table.js';
import { LAYOUTS } from '../../options.js';
import type { Key } from '../../../kinds/variants/header.js';
import type { VariantsSchema } from './schema.js';

const VALUE_TYPES = ['Flag', 'Integer', 'Float', 'String'];

export function words(values: readonly number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

function bytesOf(name: string): Buffer {
  return Buffer.from(name, 'latin1');
}

/** Lays out the `VariantTable` of assembly/shared/variant-table.ts, and returns its address. */
export function packPlan({ layout, info, format, samples, hasBlockLengths }: VariantsSchema, heap: Heap): number {
  const place = (bytes: Buffer): Bytes => heap.bytes().append(bytes);
  const namesOf = (keys: Key[]): number => place(nameTable(keys.map(({ id }, i) => [bytesOf(id), i]))).start;

  const keys = [...info, ...format];
  let nameEnd = place(bytesOf(keys.map(({ id }) => id).join(''))).start;
  const packedKeys = keys.flatMap(({ id, type, isList }) => {
    nameEnd += id.length;
    return [VALUE_TYPES.indexOf(type), Number(isList), nameEnd - id.length, id.length, 0, 0];
  });
  const sampleNames = layout === 'long' ? samples.flatMap((name) => [words([name.length]), bytesOf(name)]) : [];
  const buffers = [place(Buffer.concat(sampleNames)), heap.bytes(), heap.bytes()];
  const sizes = [LAYOUTS.indexOf(layout), samples.length, info.length, format.length];
  const tables = [place(words(packedKeys)).start, namesOf(info), namesOf(format)];
  return place(words([...sizes, ...tables, ...buffers.map(({ handle }) => handle), Number(hasBlockLengths), 0])).start;
}
