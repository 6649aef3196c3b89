import { latin1Of, readable } from '../base/text.js';
import { faultOf } from '../formats/features/line.js';
import { attributeSyntax } from '../kinds/features/attributes.js';
import * as lines from '../kinds/features/feature.js';
import type { Dialect } from '../kinds/features/feature.js';
import type { Feature } from './types.js';
import { cellOf, changesOf, frozenMap, setEntries, unfit } from './values.js';
import { flatViews, nextLine, View } from './view.js';

const OWN_FIELDS = ['name', 'score', 'strand', 'source', 'type', 'phase'];

function indexOf(name: string, dialect: Dialect): number {
  return lines.FIELDS[dialect].findIndex((field) => field.name === name);
}

function ownCell({ name, form }: lines.FeatureField, value: unknown): string {
  const cell = cellOf(name, value ?? '.') || '.';
  if (cell !== '.' && !form.test(cell)) throw unfit(name, value);
  return cell;
}

/** The syntax of attributes escapes whatever they hold. */
function attributeValues(key: string, values: unknown): string[] {
  if (!Array.isArray(values)) throw new TypeError(`the attribute ${key} needs a list of values.`);
  return values.map((value) => (typeof value === 'string' ? latin1Of(value) : cellOf(key, value)));
}

class FeatureView extends View implements Feature {
  #parsed?: lines.ParsedFeature;

  get chrom(): string {
    return readable(this.parsed().chrom);
  }

  get pos(): number {
    return this.parsed().pos;
  }

  get endPos(): number {
    return this.parsed().end;
  }

  get name(): string | null {
    return this.field('name') as string | null;
  }

  get score(): number | null {
    return this.field('score') as number | null;
  }

  get strand(): string | null {
    return this.field('strand') as string | null;
  }

  get source(): string | null {
    return this.field('source') as string | null;
  }

  get type(): string | null {
    return this.field('type') as string | null;
  }

  get phase(): number | null {
    return this.field('phase') as number | null;
  }

  get attributes(): Feature['attributes'] {
    const named = new Map(Array.from(this.entries(), ([key, values]) => [readable(key), values]));
    return frozenMap(named, (values) => values.map(readable));
  }

  get text(): string {
    return this.line('utf8');
  }

  with({ attributes, ...fields }: Parameters<Feature['with']>[0]): this {
    const dialect = this.dialect();
    const feature = { ...this.parsed(), cells: [...this.parsed().cells] };
    const own = OWN_FIELDS.filter((name) => indexOf(name, dialect) >= 0);
    for (const [name, value] of changesOf(fields, ['chrom', 'pos', 'endPos', ...own])) {
      const index = indexOf(name, dialect);
      if (index >= 0) feature.cells[index] = ownCell(lines.FIELDS[dialect][index]!, value);
      else if (name === 'chrom') feature.chrom = cellOf(name, value);
      else feature[name === 'pos' ? 'pos' : 'end'] = Number(cellOf(name, value));
    }
    if (fields.chrom !== undefined && /^[#>]/.test(feature.chrom)) throw unfit('chrom', fields.chrom);
    if (feature.pos === 0 && this.pos !== 0)
      throw new RangeError('the changed feature starts at 0, but pos counts from 1.');
    if (attributes !== undefined) {
      if (!lines.isGff(dialect)) throw new TypeError('only GFF3 and GTF have attributes.');
      const entries = setEntries(this.entries(), ['attributes', attributes], '', attributeValues);
      feature.cells[indexOf('attributes', dialect)] = attributeSyntax[dialect].format(entries) || '.';
    }
    const line = lines.formatFeature({ ...feature, cells: Array.from(feature.cells, (cell = '.') => cell) }, dialect);
    const fault = faultOf(line, dialect);
    if (fault) throw new RangeError(`the changed feature ${fault}.`);
    return new FeatureView(this.derived(lines.textOf([line])), 0) as this;
  }

  private dialect(): Dialect {
    return lines.parseHeader(this.copy.header).dialect;
  }

  private line(encoding: BufferEncoding): string {
    return this.copy.bytes.toString(encoding, this.at, nextLine(this.copy.bytes, this.at) - 1);
  }

  private parsed(): lines.ParsedFeature {
    return (this.#parsed ??= lines.parseFeature(this.line('latin1'), this.dialect()));
  }

  private field(name: string): string | number | null {
    const dialect = this.dialect();
    const index = indexOf(name, dialect);
    const value = index < 0 ? undefined : lines.fieldValue(this.parsed(), dialect, index);
    return typeof value === 'string' ? readable(value) : (value ?? null);
  }

  private entries(): Map<string, string[]> {
    const dialect = this.dialect();
    const cell = this.parsed().cells[indexOf('attributes', dialect)] ?? '.';
    return lines.isGff(dialect) ? attributeSyntax[dialect].parse(cell) : new Map();
  }
}

export const featureViews = flatViews(FeatureView, nextLine, (header) => ({
  text: readable(lines.parseHeader(header).text),
}));
