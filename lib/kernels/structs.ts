// Filling the kernels' structs from JavaScript. The build generates `#layouts` from their classes, so a field that is
// added, renamed or removed there fails the type check here.

/** Lays out a struct whose fields all have 32 bits. */
export function pack<Field extends string>(
  { size, at }: { size: number; at: Record<Field, number> },
  values: Record<NoInfer<Field>, number | boolean>,
): Buffer {
  const bytes = Buffer.alloc(size);
  for (const field in at) bytes.writeInt32LE(Number(values[field]) | 0, at[field]);
  return bytes;
}

/** Lays out an array of 32-bit numbers. */
export function packWords(values: readonly number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

/** A list that has each value at the number of its name in a kernel's enum. */
export function byNumber<Name extends string, Value>(
  numbers: Record<Name, number>,
  values: Record<NoInfer<Name>, Value>,
): Value[] {
  const list: Value[] = [];
  for (const name in numbers) list[numbers[name]] = values[name];
  return list;
}
