// An expression becomes a tree, and the tree becomes closures that read a record's bytes. Its text is never run.
import type { Arena } from '../kernels/arena.js';
import type { Batch } from '../kernels/batch.js';
import { Mistake } from './mistake.js';
import type { CompilePattern } from './patterns.js';
import type { MayPass } from './ranges.js';
import { type Grammar, parse, type Tree } from './syntax.js';

export interface Surroundings {
  header: Buffer;
  arena: Arena;
  /** Is told of what is odd in the expression. */
  doubt?(message: string): void;
  /** Is told of what is odd in a record. */
  warn?(message: string): void;
}

export interface Context extends Surroundings {
  /** The columns that the expression looks at, as in `ReadOptions`. Each field adds its own. */
  needs: Set<string>;
  pattern: CompilePattern;
}

export interface Filter {
  /** Of the record between two addresses. */
  passes(start: number, end: number): boolean;
  mayPass?: MayPass;
}

/** How the records of one kind are chosen one by one. */
export interface Language {
  grammar: Grammar;
  /** Throws a `Mistake` where the tree means nothing. */
  filter(tree: Tree, context: Context): Filter;
  /** The columns without which a reader gives no records, but only their number. */
  needs: string[];
  /** The address of the next record. `end` is the batch's. */
  after(record: number, end: number): number;
  /** Of a kind that holds reads: the name that mates share. */
  nameAt?(record: number): string;
  /** Where not all that `after` steps over count as records. */
  countIn?(batch: Batch): number;
}

export async function compile(
  text: string,
  language: Language,
  surroundings: Surroundings,
  file?: string,
): Promise<Filter & { needs: string[] }> {
  // The engine of patterns is slow to load, and only an operator with a tilde takes one.
  const patterns = text.includes('~') ? (await import('./patterns.js')).patternCompiler() : undefined;
  const needs = new Set<string>();
  try {
    const filter = language.filter(parse(text, language.grammar), { ...surroundings, needs, pattern: patterns! });
    return { ...filter, needs: [...needs] };
  } catch (error) {
    throw error instanceof Mistake ? error.in(text, file) : error;
  }
}
