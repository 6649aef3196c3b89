// What the names in an expression stand for.
import * as layouts from '#layouts';
import { COMMA, latin1Of, readable } from '../../../base/text.js';
import { Mistake, unknown } from '../../../expressions/mistake.js';
import type { TreeOf } from '../../../expressions/syntax.js';
import { kernels } from '../../../kernels/index.js';
import { idsIn, parseHeader } from '../header.js';
import { ALLELE_FIGURES, alleleFigure, altCount, genotypeClasses, missingCalls } from './genotypes.js';
import { chosenTexts, formatTerm, infoTerm, qualTerm, type Scope } from './keys.js';
import { DOT, Field, type Line } from './line.js';
import { formatSubscripts, type Subscript, subscriptOf } from './subscripts.js';
import { type Condition, type Numbers, oneNumber, type Texts } from './terms.js';

const NAME = /^(?:(INFO|FMT|FORMAT)\/|%)?([^[]*)(?:\[(.*)\])?$/is;

const STAR = '*'.charCodeAt(0);
const { Snps, Mnps, Indels, Others } = layouts.VariantFigure;
/** As bits. All but `overlap` are those of the kernel's `classOf`. */
const TYPES = new Map(
  Object.entries({
    ref: 0,
    bnd: 1,
    overlap: 2,
    snp: 1 << Snps,
    mnp: 1 << Mnps,
    indel: 1 << Indels,
    other: 1 << Others,
  }),
);

function typesOf(line: Line): number {
  const [ref, refEnd, end] = [line.start(Field.Ref), line.end(Field.Ref), line.end(Field.Alt)];
  let types = 0;
  for (let alt = refEnd + 1, altEnd; alt < end; alt = altEnd + 1) {
    altEnd = line.find(alt, end, COMMA);
    const isOneLetter = altEnd === alt + 1;
    if (isOneLetter && line.bytes[alt] === STAR) types |= TYPES.get('overlap')!;
    else if (!isOneLetter || line.bytes[alt] !== DOT) types |= kernels.classOf(ref, refEnd, alt, altEnd);
  }
  return types;
}

/** For a field that is a set: `=` asks for just some members, and `~` for at least those. */
function setTerm(testOf: (text: string, isExact: boolean, at: number) => () => boolean): Texts['compare'] {
  return (operator, text, at): Condition => {
    const test = testOf(text, !operator.endsWith('~'), at);
    return { type: 'condition', holds: operator.startsWith('!') ? () => !test() : test };
  };
}

function typeTerm({ line }: Scope): Texts {
  const compare = setTerm((text, isExact, at) => {
    const type = TYPES.get(text.toLowerCase().replace(/s$/, ''));
    if (type === undefined) throw unknown(at, 'type', readable(text), [...TYPES.keys()]);
    return isExact || type === 0 ? () => typesOf(line) === type : () => (typesOf(line) & type) !== 0;
  });
  const read = (): string[] => [
    [...TYPES].flatMap(([name, type]) => (typesOf(line) & type ? name : [])).join() || 'ref',
  ];
  return { type: 'texts', read, compare };
}

function filterTerm(scope: Scope): Texts {
  const { line, header, doubt } = scope;
  const known = ['.', 'PASS', ...idsIn(header, 'FILTER')];
  const compare = setTerm((text, isExact) => {
    const wanted = text.split(';');
    for (const name of wanted)
      if (!known.includes(name)) doubt?.(`--where names the filter "${readable(name)}", which the header lacks.`);
    return () => {
      const found = line.text(Field.Filter).split(';');
      return (!isExact || found.length === wanted.length) && wanted.every((name) => found.includes(name));
    };
  });
  return { ...textTerm(scope, Field.Filter), compare };
}

function textTerm({ line }: Scope, field: number): Texts {
  return { type: 'texts', read: () => [line.text(field)], isWhole: true };
}

/** The fields that need no definition, each after the columns that it needs. */
const FIXED: Record<string, [needs: string[], term: (scope: Scope, subscript: Subscript) => Numbers | Texts]> = {
  CHROM: [[], (scope) => ({ ...textTerm(scope, Field.Chrom), column: { need: 'chrom' } })],
  POS: [
    [],
    ({ line }) => ({
      ...oneNumber(() => line.numberAt(line.start(Field.Pos), line.end(Field.Pos))!),
      column: { need: 'pos' },
    }),
  ],
  ID: [['id'], (scope) => textTerm(scope, Field.Id)],
  REF: [['ref'], (scope) => textTerm(scope, Field.Ref)],
  ALT: [
    ['alt'],
    ({ line }, subscript) => ({ type: 'texts', read: () => [chosenTexts(line.text(Field.Alt), subscript) || '.'] }),
  ],
  QUAL: [['qual'], qualTerm],
  FILTER: [['filter'], filterTerm],
  TYPE: [['ref', 'alt'], typeTerm],
  N_ALT: [['alt'], ({ line }) => oneNumber(() => altCount(line))],
  N_SAMPLES: [[], ({ line }) => oneNumber(() => line.samples)],
  N_MISSING: [[], (scope) => missingCalls(scope, false)],
  F_MISSING: [[], (scope) => missingCalls(scope, true)],
};

export function fieldTerm(scope: Scope, { at, name }: TreeOf<'name'>): Numbers | Texts {
  const [, prefix, given = '', brackets = ''] = NAME.exec(name)!;
  const section = prefix?.toUpperCase();
  const capitals = given.toUpperCase();
  const id = latin1Of(given);
  const { info, format, samples } = parseHeader(scope.header);
  const infoKey = section === undefined || section === 'INFO' ? info.find((key) => key.id === id) : undefined;
  const formatKey = section === 'INFO' ? undefined : format.find((key) => key.id === id);

  if (!section && Object.hasOwn(FIXED, capitals)) {
    if (brackets && capitals !== 'ALT') throw new Mistake(at, `${capitals} takes no subscript`);
    const [needs, term] = FIXED[capitals]!;
    for (const need of needs) scope.needs.add(need);
    return term(scope, subscriptOf(brackets, at));
  }
  if (infoKey && formatKey)
    throw new Mistake(at, `both INFO and FORMAT have ${given}`, `Write INFO/${given} or FMT/${given}.`);
  if (infoKey) return infoTerm(scope, infoKey, subscriptOf(brackets, at));
  if (formatKey) {
    if (samples.length === 0) throw new Mistake(at, `${given} is a key of FORMAT, but there are no samples`);
    if (formatKey.isList && /^\d[^:]*$/.test(brackets))
      throw new Mistake(
        at,
        `${given} has several values for each sample`,
        `Write ${given}[sample:value], as in ${given}[0:1].`,
      );
    const meant = formatSubscripts(brackets, samples.length, at);
    const term = formatTerm(scope, formatKey, meant.samples, meant.values);
    return id === 'GT' ? { ...(term as Texts), compare: genotypeClasses(scope, meant.samples) } : term;
  }
  // Where the header declares no AC, AF and the like, they are counted from the calls.
  if (!section?.startsWith('F') && Object.hasOwn(ALLELE_FIGURES, capitals) && !info.some(({ id }) => id === capitals))
    return alleleFigure(scope, capitals, subscriptOf(brackets, at));
  if (capitals === 'ILEN') throw new Mistake(at, 'ILEN is not supported', 'Write STRLEN(ALT)-STRLEN(REF).');
  const keys = [...info.map(({ id }) => `INFO/${readable(id)}`), ...format.map(({ id }) => `FMT/${readable(id)}`)];
  throw unknown(at, 'field', name.replace(/\[.*/s, ''), [...Object.keys(FIXED), ...keys, 'MAF', 'MAC']);
}
