// The one parser of expressions. A grammar says what differs between their languages.
import { latin1Of } from '../base/text.js';
import { Mistake } from './mistake.js';

/** Trees are walked by recursion, so these bound the stack. */
const DEEPEST = 64;
const MOST_OPERANDS = 1000;

export interface Grammar {
  /** Binary operators, from the loosest to the tightest. */
  levels: { operators: string[]; groupsRightward?: boolean }[];
  prefixes: string[];
  /** Sticky, as is `text`. */
  name: RegExp;
  /** With its quotes. */
  text: RegExp;
  unescape?(text: string): string;
}

/** `at` is its offset in the expression. */
export type Tree = { at: number } & (
  | { is: 'number'; value: number }
  /** With one character for each byte, as the text of records has. */
  | { is: 'text'; value: string }
  | { is: 'name'; name: string }
  | { is: 'call'; name: string; operands: Tree[] }
  | { is: 'prefix'; operator: string; operand: Tree }
  | { is: 'binary'; operator: string; left: Tree; right: Tree }
);

export type TreeOf<Sort extends Tree['is']> = Extract<Tree, { is: Sort }>;

const SPACE = /\s*/y;
/** A key such as 1000G is no number. */
const NUMBER = /(?:0x[\da-f]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)(?![\w.])/iy;
const WORD = /\w{1,40}|[^]/uy;

/** What people type from the habit of other languages, and what the grammar may have in its place. */
const HABITS = new Map(Object.entries({ '=': '==', '~': '=~', and: '&&', or: '||', "'": 'double quotes' }));

export function parse(text: string, grammar: Grammar): Tree {
  const operators = grammar.levels
    .flatMap(({ operators, groupsRightward }, level) => operators.map((sign) => ({ sign, level, groupsRightward })))
    .sort((a, b) => b.sign.length - a.sign.length);
  let at = 0;
  let operands = 0;

  function peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0];
  }

  /** Moves past a token and the blanks after it. */
  function skip(token: string): void {
    at += token.length;
    at += peek(SPACE)!.length;
  }

  function take(wanted: RegExp | string): string | undefined {
    const token = typeof wanted !== 'string' ? peek(wanted) : text.startsWith(wanted, at) ? wanted : undefined;
    if (token) skip(token);
    return token;
  }

  function expected(what: string): Mistake {
    const found = peek(WORD);
    if (!found) return new Mistake(at, `it ends where ${what} must follow`);
    if (found === '@') return new Mistake(at, 'a list from a @file is not supported');
    const usual = HABITS.get(found.toLowerCase());
    return new Mistake(at, `${what} must stand here, not ${found}`, usual && `Did you mean ${usual}?`);
  }

  function operand(depth: number): Tree {
    const start = at;
    if (depth > DEEPEST) throw new Mistake(at, `it is nested more than ${DEEPEST} deep`);
    if (++operands > MOST_OPERANDS) throw new Mistake(at, `it has more than ${MOST_OPERANDS} terms`);
    const operator = grammar.prefixes.find((sign) => take(sign));
    if (operator) return { at: start, is: 'prefix', operator, operand: operand(depth + 1) };
    if (take('(')) return closed(expression(0, depth + 1));
    const number = take(NUMBER);
    if (number) return { at: start, is: 'number', value: Number(number) };
    const quoted = take(grammar.text)?.slice(1, -1);
    if (quoted !== undefined) return { at: start, is: 'text', value: latin1Of(grammar.unescape?.(quoted) ?? quoted) };
    const name = take(grammar.name);
    if (!name) throw text[at] === '"' ? new Mistake(at, 'this quote is never closed') : expected('a field or a value');
    if (!take('(')) return { at: start, is: 'name', name };
    const given = [expression(0, depth + 1)];
    while (take(',')) given.push(expression(0, depth + 1));
    return closed({ at: start, is: 'call', name, operands: given });
  }

  function closed(tree: Tree): Tree {
    if (!take(')')) throw expected('an operator or )');
    return tree;
  }

  /** Takes the operators of level `least` and tighter. */
  function expression(least: number, depth: number): Tree {
    let left = operand(depth);
    for (;;) {
      const start = at;
      const next = operators.find(({ sign }) => text.startsWith(sign, at));
      if (!next || next.level < least) return left;
      skip(next.sign);
      const right = expression(next.level + (next.groupsRightward ? 0 : 1), depth);
      left = { at: start, is: 'binary', operator: next.sign, left, right };
    }
  }

  skip('');
  const tree = expression(0, 0);
  if (at < text.length) throw expected('an operator');
  return tree;
}
