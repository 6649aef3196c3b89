import { memoize } from '../base/memo.js';
import { readable, TAB } from '../base/text.js';
import { kernels } from '../kernels/index.js';
import { type Key, parseHeader } from '../kinds/variants/header.js';
import type { Entries, Variant, VariantValue } from './types.js';
import { cellOf, changesOf, frozenMap, numberOf, setEntries, unfit } from './values.js';
import { flatViews, nextLine, throughKernel, View } from './view.js';

const SITE_FIELDS = ['chrom', 'pos', 'id', 'ref', 'alt', 'qual', 'filter'];
const [CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

const NUMBERS: Partial<Record<Key['type'], RegExp>> = {
  Integer: /^[-+]?\d{1,15}$/,
  Float: /^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)$/i,
};

/** What a changed cell must look like, where not any text will do. */
const FORMS: Partial<Record<string, RegExp>> = {
  chrom: /^(?!#|\.$)/,
  pos: /^\d{1,18}$/,
  qual: RegExp(`^\\.$|${NUMBERS.Float!.source}`, 'i'),
};

const keysOf = memoize((header: Buffer) => {
  const byName = (keys: Key[]): Map<string, Key> => new Map(keys.map((key) => [readable(key.id), key]));
  return { info: byName(parseHeader(header).info), format: byName(parseHeader(header).format) };
});

function typed(text: string | undefined, key: Key | undefined): VariantValue {
  if (text === undefined || text === '.') return null;
  if (!key) return text;
  const form = NUMBERS[key.type];
  const items = key.isList ? text.split(',') : [text];
  if (form && !items.every((item) => item === '.' || form.test(item))) return text;
  const values = items.map((item) => (item === '.' ? null : form ? numberOf(item) : item));
  return key.isList ? Object.freeze(values) : values[0]!;
}

function spelled(name: string, value: unknown, separators = '', joint = ','): string {
  if (!Array.isArray(value)) return cellOf(name, value ?? '.', separators) || '.';
  return value.map((item) => spelled(name, item, separators + joint)).join(joint) || '.';
}

function listOf(cell: string, separator: string): readonly string[] | null {
  return cell === '.' ? null : Object.freeze(cell.split(separator));
}

/** Each entry of INFO, under its key. */
function infoEntries(cell: string): Map<string, string> {
  return new Map((listOf(cell, ';') ?? []).filter(Boolean).map((entry) => [entry.split('=', 1)[0]!, entry]));
}

/** For each key of FORMAT, the text of each sample that has it. */
function sampleColumns([format = '.', ...cells]: string[]): Map<string, (string | undefined)[]> {
  const samples = cells.map((cell) => cell.split(':'));
  return new Map(listOf(format, ':')?.map((key, i) => [key, samples.map((values) => values[i])]));
}

function withGenotypes(cells: string[], changes: Entries<readonly VariantValue[]>): string[] {
  const count = Math.max(0, cells.length - 1);
  const columns = setEntries(sampleColumns(cells), ['genotypes', changes], ':', (key, values) => {
    if (!Array.isArray(values) || values.length !== count)
      throw new RangeError(`${key} needs a list with a value for each of the ${count} samples.`);
    return values.map((value) => spelled(key, value, ':'));
  });
  const keys = [...columns.keys()].sort((a, b) => Number(b === 'GT') - Number(a === 'GT'));
  return cells.map((_, i) => keys.map((key) => (i === 0 ? key : (columns.get(key)![i - 1] ?? '.'))).join(':') || '.');
}

const declaredKeys = memoize((header: Buffer): Set<string> => {
  const { definitions } = parseHeader(header);
  const keys = definitions.map(({ section, attributes }) => `${section}/${readable(attributes.get('ID')!)}`);
  return new Set([...keys, 'FILTER/PASS']);
});

function namesOfEntries(entries: Entries<unknown> = {}): string[] {
  const all = entries instanceof Map ? [...entries] : Object.entries(entries);
  return all.flatMap(([key, value]) => (value === undefined || value === null ? [] : key));
}

class VariantView extends View implements Variant {
  /** The keys that `with` has set, as `INFO/DP`. */
  #setKeys: string[] = [];
  #site?: string[];
  #info?: Variant['info'];
  #genotypes?: Variant['genotypes'];

  get chrom(): string {
    return this.site()[CHROM]!;
  }

  get pos(): number {
    return Number(this.site()[POS]);
  }

  get endPos(): number {
    // Only a reference block's end can depend on the samples.
    const text = /<(\*|NON_REF)>/.test(this.site()[ALT]!) ? this.text : this.site().join('\t');
    const line = Buffer.from(`${text}\n`);
    const { hasBlockLengths } = parseHeader(this.copy.header);
    return throughKernel(line, (start, end, out) =>
      kernels.pushVcfEnd(start, end, hasBlockLengths, out),
    ).readDoubleLE();
  }

  get id(): string | null {
    return this.site()[ID] === '.' ? null : this.site()[ID]!;
  }

  get ref(): string {
    return this.site()[REF]!;
  }

  get alt(): readonly string[] | null {
    return listOf(this.site()[ALT]!, ',');
  }

  get qual(): number | null {
    return this.site()[QUAL] === '.' ? null : numberOf(this.site()[QUAL]!);
  }

  get filter(): readonly string[] | null {
    return listOf(this.site()[FILTER]!, ';');
  }

  get info(): Variant['info'] {
    const { info } = keysOf(this.copy.header);
    return (this.#info ??= frozenMap(
      infoEntries(this.site()[INFO]!),
      (entry, key) => entry === key || typed(entry.slice(key.length + 1), info.get(key)),
    ));
  }

  get genotypes(): Variant['genotypes'] {
    const { format } = keysOf(this.copy.header);
    return (this.#genotypes ??= frozenMap(sampleColumns(this.cells('utf8').slice(FORMAT)), (texts, key) =>
      texts.map((text) => typed(text, format.get(key))),
    ));
  }

  get text(): string {
    return this.line().toString();
  }

  with({ info, genotypes, ...fields }: Parameters<Variant['with']>[0]): this {
    const cells = this.cells('latin1');
    for (const [name, value] of changesOf(fields, SITE_FIELDS)) {
      const cell = spelled(name, value, '', name === 'filter' ? ';' : ',');
      if (FORMS[name]?.test(cell) === false) throw unfit(name, value);
      cells[SITE_FIELDS.indexOf(name)] = cell;
    }
    const entry = (key: string, value: VariantValue): string =>
      value === true ? key : `${key}=${spelled(key, value, ';')}`;
    if (info !== undefined)
      cells[INFO] = [...setEntries(infoEntries(cells[INFO]!), ['info', info], ';=', entry).values()].join(';') || '.';
    const samples = genotypes === undefined ? [] : withGenotypes(cells.splice(FORMAT), genotypes);
    const changed = new VariantView(this.derived(Buffer.from(`${cells.concat(samples).join('\t')}\n`, 'latin1')), 0);
    const filters = 'filter' in fields ? (changed.filter ?? []).filter((name) => !this.filter?.includes(name)) : [];
    changed.#setKeys = [
      ...this.#setKeys,
      ...filters.map((name) => `FILTER/${name}`),
      ...namesOfEntries(info).map((key) => `INFO/${key}`),
      ...namesOfEntries(genotypes).map((key) => `FORMAT/${key}`),
    ];
    return changed as this;
  }

  static undeclared(record: VariantView, header: Buffer): string[] {
    return record.#setKeys.filter((key) => !declaredKeys(header).has(key));
  }

  private line(): Buffer {
    return this.copy.bytes.subarray(this.at, nextLine(this.copy.bytes, this.at) - 1);
  }

  private cells(encoding: BufferEncoding): string[] {
    return this.line().toString(encoding).split('\t', parseHeader(this.copy.header).columns.length);
  }

  /** The cells before the samples, which can be far longer. */
  private site(): string[] {
    if (this.#site) return this.#site;
    const line = this.line();
    let end = -1;
    for (let cell = 0; cell <= INFO; cell++) end = line.indexOf(TAB, end + 1);
    return (this.#site = line.toString('utf8', 0, end < 0 ? line.length : end).split('\t'));
  }
}

export const variantViews = {
  ...flatViews(VariantView, nextLine, (header) => ({
    text: header.toString(),
    samples: parseHeader(header).samples.map(readable),
  })),
  undeclared: VariantView.undeclared,
};
