// The language of `samtools view -e`, over any kind's fields.
import type { Context, Filter } from './language.js';
import { Mistake, unknown } from './mistake.js';
import { COMPARISONS, mayCompare, mayJoin, type Relation } from './ranges.js';
import {
  ARITHMETIC,
  isMissing,
  NUMBER_FUNCTIONS,
  numberTerm,
  SIGNS,
  type Term,
  TEXT_FUNCTIONS,
  truthOf,
} from './scalar-terms.js';
import type { Grammar, Tree, TreeOf } from './syntax.js';

const ESCAPES: Record<string, string> = { '"': '"', '\\': '\\', t: '\t', n: '\n', r: '\r' };
const FUNCTIONS = [...TEXT_FUNCTIONS.keys(), ...NUMBER_FUNCTIONS.keys(), 'pow', 'exists', 'default'];

export const scalarGrammar: Grammar = {
  levels: [
    { operators: ['&&', '||'] },
    { operators: ['==', '!=', '=~', '!~'], groupsRightward: true },
    { operators: ['<', '<=', '>', '>='], groupsRightward: true },
    ...[['|'], ['^'], ['&'], ['+', '-'], ['*', '/', '%']].map((operators) => ({ operators })),
  ],
  prefixes: ['+', '-', '!', '~'],
  name: /[a-z_][\w.]*|\[[^\]]+\]/iy,
  text: /"(?:[^"\\]|\\[^])*"/y,
  unescape: (text) => text.replace(/\\([^])/g, (escape, letter: string) => ESCAPES[letter] ?? escape),
};

/** The fields of one kind. */
export interface Scope {
  fields: Record<string, () => Term>;
  /** What a name in square brackets stands for. */
  bracketed?(name: string, at: number): Term;
  /** Refuses the current record. `cause` completes "the read at byte 7 …". */
  refuse(cause: string): never;
}

class Builder {
  constructor(
    private readonly scope: Scope,
    private readonly context: Context,
  ) {}

  term(tree: Tree): Term {
    switch (tree.is) {
      case 'number':
      case 'text':
        return { type: tree.is, value: () => tree.value, constant: tree.value };
      case 'name':
        return this.field(tree);
      case 'call':
        return this.call(tree);
      case 'prefix':
        return this.prefixed(tree);
      case 'binary':
        if (tree.operator === '&&' || tree.operator === '||') return this.joined(tree);
        if (tree.operator.endsWith('~')) return this.matched(tree);
        if (tree.operator in COMPARISONS) return this.compared(tree);
        return this.computed(ARITHMETIC[tree.operator]!, tree.left, tree.right);
    }
  }

  private field({ at, name }: TreeOf<'name'>): Term {
    const { fields, bracketed } = this.scope;
    if (bracketed && name.startsWith('[')) return bracketed(name.slice(1, -1), at);
    if (Object.hasOwn(fields, name)) return fields[name]!();
    const isTag = bracketed && /^[A-Z][A-Z\d]$/.test(name);
    throw unknown(at, 'field', name, isTag ? [`[${name}]`] : Object.keys(fields));
  }

  private numberOf(tree: Tree, { type, value, asNumber }: Term = this.term(tree)): () => number {
    if (asNumber) return asNumber;
    if (type === 'text') throw new Mistake(tree.at, 'this is text, but a number must stand here');
    if (type === 'number') return value as () => number;
    return () => {
      const found = value();
      return typeof found === 'number' ? found : this.scope.refuse('has text where --where computes with a number');
    };
  }

  /** Undefined stands for a missing value. */
  private textOf(tree: Tree, { type, value }: Term = this.term(tree)): () => string | undefined {
    if (type === 'number') throw new Mistake(tree.at, 'this is a number, but text must stand here');
    return () => {
      const found = value();
      if (typeof found === 'string') return found;
      return isMissing(found) ? undefined : this.scope.refuse('has a number where --where looks at text');
    };
  }

  private computed(compute: (a: number, b: number) => number, left: Tree, right: Tree): Term {
    const [a, b] = [this.numberOf(left), this.numberOf(right)];
    return numberTerm(() => compute(a(), b()));
  }

  private prefixed({ operator, operand }: TreeOf<'prefix'>): Term {
    const term = this.term(operand);
    if (operator === '!') {
      const isTrue = truthOf(term);
      return numberTerm(() => (isTrue() ? 0 : 1));
    }
    const [sign, number] = [SIGNS[operator]!, this.numberOf(operand, term)];
    return { ...numberTerm(() => sign(number())), constant: term.constant === undefined ? undefined : sign(number()) };
  }

  private joined({ operator, left, right }: TreeOf<'binary'>): Term {
    const [first, second] = [this.term(left), this.term(right)];
    const [a, b] = [truthOf(first), truthOf(second)];
    const value = operator === '&&' ? () => (a() && b() ? 1 : 0) : () => (a() || b() ? 1 : 0);
    return { type: 'number', value, mayPass: mayJoin(operator === '&&', first.mayPass, second.mayPass) };
  }

  private matched({ operator, left, right }: TreeOf<'binary'>): Term {
    if (right.is !== 'text') throw new Mistake(right.at, 'a pattern in double quotes must stand here');
    const term = this.term(left);
    const [text, matches, wanted] = [this.textOf(left, term), this.context.pattern(right), operator === '=~'];
    return numberTerm(() => {
      const found = text();
      return found !== undefined && (term.each?.().some(matches) ?? matches(found)) === wanted ? 1 : 0;
    });
  }

  private compared({ operator, left, right }: TreeOf<'binary'>): Term {
    const [first, second] = [this.term(left), this.term(right)];
    const relation = operator as Relation;
    const isNumeric = first.type === 'number' || second.type === 'number';
    const valueOf = (tree: Tree, term: Term): Term['value'] =>
      isNumeric && (term.type === 'text' || term.asNumber) ? this.numberOf(tree, term) : term.value;
    const [a, b, holds] = [valueOf(left, first), valueOf(right, second), COMPARISONS[relation]];
    const [several, other] = first.each ? [first.each, b] : [second.each, a];
    const isAnyOf = several && !isNumeric && (relation === '==' || relation === '!=');
    function value(): number {
      const x = a();
      const y = b();
      if (isMissing(x) || isMissing(y)) return NaN;
      if (typeof x !== typeof y) return relation === '!=' ? 1 : 0;
      return (isAnyOf ? several().includes(other() as string) === (relation === '==') : holds(x, y)) ? 1 : 0;
    }
    return { type: 'number', value, mayPass: mayCompare(first, relation, second) };
  }

  private call({ at, name, operands }: TreeOf<'call'>): Term {
    if (!FUNCTIONS.includes(name)) throw unknown(at, 'function', name, FUNCTIONS);
    const takesTwo = name === 'pow' || name === 'default';
    if (operands.length !== (takesTwo ? 2 : 1))
      throw new Mistake(at, `${name} takes ${takesTwo ? 'two values' : 'one value'}`);
    const [first, second] = operands as [Tree, Tree];
    if (name === 'pow') return this.computed((a, b) => (isMissing(b) || isMissing(a) ? NaN : a ** b), first, second);
    const [ofText, ofNumber] = [TEXT_FUNCTIONS.get(name), NUMBER_FUNCTIONS.get(name)];
    if (ofText) {
      const text = this.textOf(first);
      return numberTerm(() => ofText(text() ?? ''));
    }
    if (ofNumber) {
      const number = this.numberOf(first);
      return numberTerm(() => ofNumber(number()));
    }
    const term = this.term(first);
    const exists = (): boolean => term.isTrue?.() || !isMissing(term.value());
    return name === 'exists' ? numberTerm(() => (exists() ? 1 : 0)) : this.defaulted(term, exists, second);
  }

  private defaulted(term: Term, exists: () => boolean, fallback: Tree): Term {
    const other = this.term(fallback);
    const [isTrue, isOtherTrue] = [truthOf(term), truthOf(other)];
    const { asNumber } = term;
    const otherNumber = asNumber && other.type === 'number' ? this.numberOf(fallback, other) : undefined;
    return {
      type: term.type === other.type ? term.type : 'either',
      value: () => (exists() ? term : other).value(),
      isTrue: () => (exists() ? isTrue() : isOtherTrue()),
      asNumber: otherNumber && (() => (exists() ? asNumber!() : otherNumber())),
    };
  }
}

/** The test is about the record that the scope's fields then read. */
export function scalarTest(
  tree: Tree,
  scope: Scope,
  context: Context,
): { holds(): boolean; mayPass: Filter['mayPass'] } {
  const term = new Builder(scope, context).term(tree);
  return { holds: truthOf(term), mayPass: term.mayPass };
}
