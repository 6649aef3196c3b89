// Features in samtools' language. The fields are the columns of their table, and an attribute stands in brackets.
import { latin1Of, NEWLINE } from '../../base/text.js';
import type { Context, Language } from '../../expressions/language.js';
import { Mistake } from '../../expressions/mistake.js';
import type { Term, Value } from '../../expressions/scalar-terms.js';
import { scalarGrammar, scalarTest, type Scope } from '../../expressions/scalar.js';
import { kernels, memory, RefusedRecord } from '../../kernels/index.js';
import { type Attributes, attributeSyntax } from './attributes.js';
import { FIELDS, fieldValue, isGff, type ParsedFeature, parseFeature, parseHeader } from './feature.js';

interface Current {
  record: number;
  feature: ParsedFeature;
  /** Parsed when first asked for. */
  attributes?: Attributes;
}

function scopeOf(current: Current, { header, needs }: Context): Scope {
  const { dialect } = parseHeader(header);

  function column(need: string, type: Term['type'], value: () => Value): [string, () => Term] {
    function term(): Term {
      needs.add(need);
      return { type, value, column: { need, isNullMissing: true } };
    }
    return [need, term];
  }

  const own = FIELDS[dialect].map((field, i) =>
    column(
      field.column,
      field.type === 'text' ? 'text' : 'number',
      () => fieldValue(current.feature, dialect, i) ?? NaN,
    ),
  );

  function attribute(name: string, at: number): Term {
    if (!isGff(dialect)) throw new Mistake(at, 'only GFF3 and GTF have attributes');
    needs.add('attributes');
    const key = latin1Of(name);
    const cell = FIELDS[dialect].findIndex(({ column }) => column === 'attributes');
    const each = (): string[] =>
      (current.attributes ??= attributeSyntax[dialect].parse(current.feature.cells[cell] ?? '')).get(key) ?? [];
    return {
      type: 'text',
      value: () => (each().length > 0 ? each().join() : NaN),
      asNumber: () => (each()[0]?.trim() ? Number(each().join()) : NaN),
      each,
    };
  }

  return {
    fields: Object.fromEntries([
      column('chrom', 'text', () => current.feature.chrom),
      column('pos', 'number', () => current.feature.pos),
      column('end_pos', 'number', () => current.feature.end),
      ...own,
    ]),
    bracketed: attribute,
    refuse(cause) {
      throw new RefusedRecord(current.record, cause);
    },
  };
}

export const featureLanguage: Language = {
  grammar: scalarGrammar,
  // The last two say which of a line's cells are its format's own fields.
  needs: ['chrom', 'pos', 'end_pos', 'field_count', 'other_fields'],
  after: (line, end) => kernels.findByte(line, end, NEWLINE) + 1,
  filter(tree, context) {
    const { dialect } = parseHeader(context.header);
    const current = {} as Current;
    const { holds, mayPass } = scalarTest(tree, scopeOf(current, context), context);
    return {
      passes(start, end) {
        current.record = start;
        current.feature = parseFeature(memory().toString('latin1', start, end - 1), dialect);
        current.attributes = undefined;
        return holds();
      },
      mayPass,
    };
  },
};
