import * as layouts from '#layouts';
import type { Arena, Bytes } from '../kernels/arena.js';
import { packWords } from '../kernels/structs.js';
import { dottedPath, type Field, type LeafColumn, leavesOf } from './schema.js';

/** What kernels append one leaf's entries to. See assembly/parquet/column.ts. */
export interface Column {
  leaf: LeafColumn;
  /** As kernels take it. */
  address: number;
  values: Bytes;
  definitions: Bytes;
  repetitions: Bytes;
}

/** The columns that a kernel fills. Those that the output does not store are thrown away after each batch. */
export class Columns {
  /** In the order of the filled leaves. */
  readonly all: readonly Column[];
  /** In the order of the output. */
  readonly stored: readonly Column[];
  /** Of the array of all, as kernels take it. */
  readonly address: number;
  private readonly unstored: readonly Column[];

  constructor(arena: Arena, stored: readonly Field[], filled = stored) {
    const leaves = leavesOf(filled);
    const buffers = leaves.map(() => ({
      values: arena.bytes(),
      definitions: arena.bytes(),
      repetitions: arena.bytes(),
    }));
    const handles = buffers.flatMap((three) => Object.values(three).map(({ handle }) => handle));
    this.address = arena.bytes().append(packWords(handles)).start;
    this.all = leaves.map((leaf, i) => ({ leaf, address: this.address + i * layouts.Column.size, ...buffers[i]! }));
    const byPath = new Map(this.all.map((column) => [dottedPath(column.leaf), column]));
    this.stored = filled === stored ? this.all : leavesOf(stored).map((leaf) => byPath.get(dottedPath(leaf))!);
    const isStored = new Set(this.stored);
    this.unstored = this.all.filter((column) => !isStored.has(column));
  }

  /** Whether the output has this column, or some of its members. */
  stores(...path: string[]): boolean {
    return this.stored.some(({ leaf }) => path.every((name, i) => leaf.path[i] === name));
  }

  dropUnstored(): void {
    for (const { values, definitions, repetitions } of this.unstored)
      for (const buffer of [values, definitions, repetitions]) buffer.clear();
  }
}
