// The language of `bcftools view -i`.
import { NEWLINE } from '../../../base/text.js';
import type { Language } from '../../../expressions/language.js';
import { Mistake, unknown } from '../../../expressions/mistake.js';
import { COMPARISONS, type Relation } from '../../../expressions/ranges.js';
import { ARITHMETIC } from '../../../expressions/scalar-terms.js';
import type { Grammar, Tree, TreeOf } from '../../../expressions/syntax.js';
import { kernels } from '../../../kernels/index.js';
import { parseHeader } from '../header.js';
import { compareNumbers, compareTexts, join, matchTexts } from './conditions.js';
import { fieldTerm } from './fields.js';
import type { Scope } from './keys.js';
import { Line, MISSING } from './line.js';
import { combine, countPassed, lengthsOf, SUMMARIES, summarise } from './numbers.js';
import { type Condition, type Numbers, oneNumber, type Samples, type Term, type Texts } from './terms.js';

const grammar: Grammar = {
  levels: [
    { operators: ['||', '|'], groupsRightward: true },
    { operators: ['&&', '&'], groupsRightward: true },
    { operators: ['==', '=', '!=', '<', '<=', '>', '>=', '~', '!~'] },
    { operators: ['+', '-'] },
    { operators: ['*', '/', '%'] },
  ],
  prefixes: ['-', '+'],
  name: /(?:(?:INFO|FMT|FORMAT)\/|%)?[\w\x80-\uffff][\w.\x80-\uffff]*(?:\[[^\]]*\])?/iy,
  text: /"[^"]*"|'[^']*'/y,
};

const COUNTS = ['N_PASS', 'F_PASS', 'COUNT'];
const FUNCTIONS = [
  ...SUMMARIES.keys(),
  ...COUNTS,
  'ABS',
  'STRLEN',
  ...[...SUMMARIES.keys()].map((name) => `SMPL_${name}`),
];
/** Of bcftools' other functions. */
const UNSUPPORTED = /^((SMPL_|S)?(MEDIAN|STDEV|COUNT)|BINOM|PHRED|FISHER|PERL\..*)$/;
const NOUNS = { numbers: 'a number', texts: 'text', condition: 'a condition' };

function constant(value: number): Numbers {
  return { ...oneNumber(() => value), constant: value === MISSING ? undefined : value };
}

/** The samples that both sides of an operator have values for. */
function samplesOf({ samples: a }: Term, { samples: b }: Term, at: number): Samples | undefined {
  const shared = a && b ? a.map((isMeant, i) => isMeant & b[i]!) : (a ?? b);
  if (!shared || shared.includes(1)) return shared;
  throw new Mistake(
    at,
    'the two sides have no sample in common',
    "MAX(FMT/DP[0]) makes a sample's value that of the site.",
  );
}

class Builder {
  /** A field that is named twice is decoded once. */
  private readonly fields = new Map<string, Term>();

  constructor(private readonly scope: Scope) {}

  as<Type extends Term['type']>(type: Type, tree: Tree, term = this.term(tree)): Extract<Term, { type: Type }> {
    if (term.type === type) return term as never;
    const advice = type === 'condition' ? 'Compare it, as in DB=1 or DP>10.' : undefined;
    throw new Mistake(tree.at, `this is ${NOUNS[term.type]}, but ${NOUNS[type]} must stand here`, advice);
  }

  private term(tree: Tree): Term {
    const { line } = this.scope;
    switch (tree.is) {
      case 'number':
        return constant(tree.value);
      case 'text':
        return { type: 'texts', read: () => [tree.value], constant: tree.value };
      case 'name':
        if (!this.fields.has(tree.name)) this.fields.set(tree.name, fieldTerm(this.scope, tree));
        return this.fields.get(tree.name)!;
      case 'call':
        return this.call(tree);
      case 'prefix': {
        const [sign, numbers] = [tree.operator === '-' ? -1 : 1, this.as('numbers', tree.operand)];
        if (typeof numbers.constant === 'number') return constant(sign * numbers.constant);
        return combine(line, numbers, ARITHMETIC['*']!, constant(sign), numbers.samples);
      }
      case 'binary': {
        const { at, operator, left, right } = tree;
        if (/^[&|]/.test(operator)) return join(this.as('condition', left), operator, this.as('condition', right));
        if (!(operator in ARITHMETIC)) return this.compared(tree);
        const [a, b] = [this.as('numbers', left), this.as('numbers', right)];
        return combine(line, a, ARITHMETIC[operator]!, b, samplesOf(a, b, at));
      }
    }
  }

  private compared({ at, operator, left, right }: TreeOf<'binary'>): Condition {
    const [a, b] = [this.term(left), this.term(right)];
    const samples = samplesOf(a, b, at);
    const relation = (operator === '=' ? '==' : operator) as Relation;
    const isEquality = relation === '==' || relation === '!=';
    if (relation in COMPARISONS && (!isEquality || a.type === 'numbers' || b.type === 'numbers')) {
      const side = (tree: Tree, term: Term): Numbers =>
        isEquality && term.constant === '.' ? constant(MISSING) : this.as('numbers', tree, term);
      return compareNumbers(this.scope.line, side(left, a), relation, side(right, b), samples);
    }
    const [first, second] = [this.as('texts', left, a), this.as('texts', right, b)];
    const byOwnRules = (field: Texts, other: Tree): Condition | undefined =>
      other.is === 'text' ? field.compare?.(relation, other.value, other.at) : undefined;
    const special = byOwnRules(first, right) ?? byOwnRules(second, left);
    if (special) return special;
    if (isEquality) return compareTexts(first, relation, second, samples);
    if (right.is !== 'text') throw new Mistake(right.at, 'a pattern in quotes must stand here');
    return matchTexts(first, operator === '~', right, this.scope.pattern);
  }

  private call({ at, name: given, operands }: TreeOf<'call'>): Numbers {
    const name = given
      .toUpperCase()
      .replace(/^%/, '')
      .replace(/^S(?=MIN|MAX|SUM|AVG|MEAN)/, 'SMPL_');
    if (!FUNCTIONS.includes(name))
      throw UNSUPPORTED.test(name)
        ? new Mistake(at, `${given} is not supported`)
        : unknown(at, 'function', given, FUNCTIONS);
    if (operands.length > 1) throw new Mistake(at, `${given} takes one value`);
    const [operand, { line }] = [operands[0]!, this.scope];
    if (COUNTS.includes(name)) {
      const condition = this.as('condition', operand);
      if (!condition.samples) throw new Mistake(at, `${given} counts samples, so its condition must be about FORMAT`);
      return countPassed(condition, name === 'F_PASS' ? line.samples : 1);
    }
    if (name === 'STRLEN') {
      const texts = this.as('texts', operand);
      if (texts.samples) throw new Mistake(at, `${given} of a key of FORMAT is not supported`);
      return lengthsOf(texts);
    }
    const numbers = this.as('numbers', operand);
    if (name === 'ABS') return combine(line, numbers, Math.abs, constant(0), numbers.samples);
    return summarise(numbers, SUMMARIES.get(name.replace('SMPL_', ''))!, name.startsWith('SMPL_'));
  }
}

export const variantLanguage: Language = {
  grammar,
  needs: ['chrom', 'pos'],
  after: (line, end) => kernels.findByte(line, end, NEWLINE) + 1,
  filter(tree, context) {
    const line = new Line(parseHeader(context.header).samples.length);
    const { holds, mayPass } = new Builder({ ...context, line }).as('condition', tree);
    return { passes: (start, end) => (line.enter(start, end), holds()), mayPass };
  },
};
