// The fields of `samtools view -e`, read from a BAM record where it lies.
import * as layouts from '#layouts';
import { memoize } from '../../base/memo.js';
import type { Context, Language } from '../../expressions/language.js';
import { Mistake } from '../../expressions/mistake.js';
import { numberTerm, type Term, type Value } from '../../expressions/scalar-terms.js';
import { scalarGrammar, scalarTest, type Scope } from '../../expressions/scalar.js';
import { kernels, memory, RefusedRecord } from '../../kernels/index.js';
import { FLAG_NAMES } from './flags.js';
import { headerLines } from './header-text.js';
import { contigNames, parseHeader } from './header.js';
import { alignmentNames, qnameAt } from './names.js';

const { at: FIELD } = layouts.BamRecord;
const { BamNumber } = layouts;
/** Where a tag's type and value lie. */
const TAG_TYPE = 2;
const TAG_VALUE = 3;

const librariesOf = memoize(
  (header: Buffer) => new Map(headerLines(parseHeader(header).text, 'RG').map((fields) => [fields.ID, fields.LB])),
);

/** `flag` and each of its bits. */
export function flagFields(flag: () => Term): Scope['fields'] {
  const bits = FLAG_NAMES.map((name, bit) => {
    const field = (): Term => {
      const { value } = flag();
      return numberTerm(() => (value() as number) & (1 << bit));
    };
    return [`flag.${name.toLowerCase()}`, field];
  });
  return { flag, ...Object.fromEntries(bits) };
}

function scopeOf(current: { record: number }, { header, arena, needs }: Context): Scope {
  const refuse = (cause: string): never => {
    throw new RefusedRecord(current.record, cause);
  };

  /** Its values are those of `column`, if it has one. It needs the others too. */
  function field(type: Term['type'], value: () => Value, column?: string, ...others: string[]): () => Term {
    return () => {
      for (const need of column ? [column, ...others] : others) needs.add(need);
      return { type, value, column: column ? { need: column } : undefined };
    };
  }
  const number = (which: number, column?: string, ...others: string[]): (() => Term) =>
    field('number', () => kernels.bamNumber(current.record, which), column, ...others);
  const ofCigar = (which: number): (() => Term) => number(which, undefined, 'cigar');
  const int = (offset: number): number => memory().readInt32LE(current.record + offset);

  const scratch = arena.bytes();
  function written(append: (record: number, target: number) => void): string {
    append(current.record, scratch.clear().handle);
    return memory().toString('latin1', scratch.start, scratch.end);
  }

  function contig(offset: number): () => string {
    let [known, name] = [-1, '*'];
    return () => {
      const id = int(offset);
      if (id === known) return name;
      const names = contigNames(header);
      known = id;
      name = id < 0 ? '*' : names.toString('latin1', names.readUInt32LE(4 * id), names.readUInt32LE(4 * id + 4));
      return name;
    };
  }

  function qualities(): string {
    const start = kernels.bamQualities(current.record);
    return memory().toString('latin1', start, start + int(FIELD.lSeq));
  }

  function tag(name: string, at: number): Term {
    if (!/^[!-~]{2}$/.test(name)) throw new Mistake(at, "a tag's name has two letters, as in [NM]");
    const [need, letters] = [`tags.${name}`, name.charCodeAt(0) | (name.charCodeAt(1) << 8)];
    needs.add(need);
    function value(): Value {
      const found = kernels.findBamTag(current.record, letters);
      const number = found ? kernels.bamTagNumber(found) : NaN;
      if (!found || !Number.isNaN(number)) return number;
      const [bytes, start] = [memory(), found + TAG_VALUE];
      const type = String.fromCharCode(bytes[found + TAG_TYPE]!);
      if (type === 'B') refuse(`has an array in ${name}, and --where can only ask whether that is there`);
      if (type === 'f' || type === 'd') return NaN;
      return bytes.toString('latin1', start, type === 'A' ? start + 1 : bytes.indexOf(0, start));
    }
    const isTrue = (): boolean => kernels.findBamTag(current.record, letters) !== 0;
    return { type: 'either', value, isTrue, column: { need, isNullMissing: true } };
  }

  function library(): Term {
    const { value: group } = tag('RG', 0);
    const libraries = librariesOf(header);
    return { type: 'text', value: () => libraries.get(group() as string) ?? '' };
  }

  const rnext = field('text', contig(FIELD.nextRefId), 'rnext');
  const pnext = number(BamNumber.MatePosition, 'pnext');
  const fields = {
    qname: field('text', () => qnameAt(current.record), 'qname'),
    rname: field('text', contig(FIELD.refId), 'rname'),
    pos: number(BamNumber.Position, 'pos'),
    endpos: number(BamNumber.LastPosition, undefined, 'pos', 'cigar'),
    mapq: field('number', () => memory()[current.record + FIELD.mapq]!, 'mapq'),
    cigar: field('text', () => written(kernels.appendBamCigar) || '*', undefined, 'cigar'),
    rnext,
    pnext,
    tlen: number(BamNumber.TemplateLength, 'tlen'),
    seq: field('text', () => written(kernels.appendBamBases), undefined, 'seq'),
    qual: field('text', qualities, undefined, 'qual'),
    ...flagFields(field('number', () => memory().readUInt16LE(current.record + FIELD.flag), 'flag')),
    refid: field('number', () => int(FIELD.refId), undefined, 'rname'),
    mrefid: field('number', () => int(FIELD.nextRefId), undefined, 'rnext'),
    mrname: rnext,
    mpos: pnext,
    ncigar: ofCigar(BamNumber.Operations),
    qlen: ofCigar(BamNumber.QueryLength),
    rlen: ofCigar(BamNumber.ReferenceLength),
    sclen: ofCigar(BamNumber.SoftClipped),
    hclen: ofCigar(BamNumber.HardClipped),
    library,
  };
  return { fields, bracketed: tag, refuse };
}

export const alignmentLanguage: Language = {
  grammar: scalarGrammar,
  // A CIGAR of more than 65,535 operations is found only in a read that has its place.
  needs: ['flag', 'rname', 'pos'],
  after: alignmentNames.after,
  nameAt: qnameAt,
  filter(tree, context) {
    const current = { record: 0 };
    const { holds, mayPass } = scalarTest(tree, scopeOf(current, context), context);
    return { passes: (record) => ((current.record = record), holds()), mayPass };
  },
};
