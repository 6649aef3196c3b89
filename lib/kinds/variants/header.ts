// In memory, variants are VCF lines under the text of a VCF header, which ends with its #CHROM line.
// Names are strings of one character for each byte, so that any encoding survives.
import * as layouts from '#layouts';
import { isNew } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { readable } from '../../base/text.js';
import { toStoredText } from '../../parquet/stray-bytes.js';
import { linesIn } from '../header-lines.js';

export const SITE_COLUMNS = ['#CHROM', 'POS', 'ID', 'REF', 'ALT', 'QUAL', 'FILTER', 'INFO'];
/** The place of the first sample among a line's columns. FORMAT stands before it. */
export const FIRST_SAMPLE = SITE_COLUMNS.length + 1;

/** A structured line of the header: `##INFO=<ID=DP,Number=1>` has the section INFO and two attributes. */
export interface Definition {
  section: string;
  attributes: Map<string, string>;
}

/** A key of INFO or FORMAT, as the header declares it. */
export interface Key {
  id: string;
  type: 'Flag' | 'Integer' | 'Float' | 'String';
  isList: boolean;
}

export interface VariantsHeader {
  /** All but those of contigs, which may be millions. `definitionsIn` gives those one at a time. */
  definitions: Definition[];
  info: Key[];
  /** GT comes first, even if it is not declared, and then LAA, as a line must have them. */
  format: Key[];
  /** Of the #CHROM line. */
  columns: string[];
  samples: string[];
  /** Whether FORMAT has LEN, by which a reference block can end. */
  hasBlockLengths: boolean;
}

const { Flag, Integer, Float, Text } = layouts.ValueType;
/** As kernels number the types of keys. */
export const VALUE_TYPES = { Flag, Integer, Float, String: Text };

const GENOTYPE: Key = { id: 'GT', type: 'String', isList: false };
const ATTRIBUTE = /\s*([^=,\s]+)\s*=\s*("(?:[^"\\]|\\.)*"|[^,]*)\s*,?/gy;

/** A name of the header as Parquet and JSON store it. */
export function storedName(name: string): string {
  return toStoredText(Buffer.from(name, 'latin1'));
}

export function definitionsOf(line: string): Definition[] {
  const [, section, body = ''] = /^##(\w+)=\s*<(.*)>\s*$/s.exec(line) ?? [];
  const attributes = new Map([...body.matchAll(ATTRIBUTE)].map(([, name, value]) => [name!, value!.trim()]));
  return section && attributes.get('ID') ? [{ section, attributes }] : [];
}

/** What a line defines, such as `INFO DP`. Undefined if it is no definition. */
export function definedBy(line: string): string | undefined {
  const [definition] = definitionsOf(line);
  return definition && `${definition.section} ${definition.attributes.get('ID')}`;
}

function keyOf({ section, attributes }: Definition): Key {
  const declared = attributes.get('Type');
  const isFlag = declared === 'Flag' && section === 'INFO';
  const type = isFlag ? 'Flag' : declared === 'Integer' || declared === 'Float' ? declared : 'String';
  return { id: attributes.get('ID')!, type, isList: !isFlag && attributes.get('Number') !== '1' };
}

/** Of two definitions of one name, the first holds. */
function distinct(keys: Key[]): Key[] {
  const seen = new Set<string>();
  return keys.filter(({ id }) => isNew(seen, id));
}

function columnsStart(header: Buffer): number {
  return header.lastIndexOf('\n', -2) + 1;
}

export const columnsOf = memoize((header: Buffer): string[] =>
  header
    .toString('latin1', columnsStart(header))
    .replace(/\t?\n$/, '')
    .split('\t'),
);

export function* definitionsIn(header: Buffer, takes: (line: string) => boolean = () => true): Generator<Definition> {
  for (const line of linesIn(header)) if (takes(line)) yield* definitionsOf(line);
}

export const isContigLine = (line: string): boolean => line.startsWith('##contig=');

export const parseHeader = memoize((header: Buffer): VariantsHeader => {
  const definitions = [...definitionsIn(header, (line) => !isContigLine(line))];
  const inSection = (name: string): Definition[] => definitions.filter(({ section }) => section === name);
  const columns = columnsOf(header);
  const format = inSection('FORMAT').map(keyOf);
  return {
    definitions,
    info: distinct(inSection('INFO').map(keyOf)),
    format: distinct([GENOTYPE, ...format.filter(({ id }) => id === 'LAA'), ...format]),
    columns,
    samples: columns.slice(FIRST_SAMPLE),
    hasBlockLengths: format.some(({ id }) => id === 'LEN'),
  };
});

/** The IDs that a section other than `contig` declares. */
export function idsIn(header: Buffer, name: string): string[] {
  const { definitions } = parseHeader(header);
  return definitions.flatMap(({ section, attributes }) => (section === name ? attributes.get('ID')! : []));
}

export function infoDefinition(header: Buffer, id: string): Definition | undefined {
  const { definitions } = parseHeader(header);
  return definitions.find(({ section, attributes }) => section === 'INFO' && attributes.get('ID') === id);
}

/** What is wrong with a header, if anything. It completes "the header …". */
function faultOf(header: Buffer): string | undefined {
  const columns = columnsOf(header);
  if (!columns[0]!.startsWith('#CHROM')) return 'does not end with a #CHROM line';
  const expected = [...SITE_COLUMNS, ...(columns.length > SITE_COLUMNS.length ? ['FORMAT'] : [])];
  const wrong = expected.findIndex((name, i) => columns[i] !== name);
  if (wrong >= 0)
    return `lacks ${expected[wrong]} as column ${wrong + 1} of its #CHROM line, where tabs part the columns`;
  const seen = new Set<string>();
  const repeated = columns.slice(expected.length).find((name) => !isNew(seen, name));
  return repeated === undefined ? undefined : `names the sample ${readable(repeated)} twice`;
}

export function checkedHeader(header: Buffer, file: string): Buffer {
  const fault = faultOf(header);
  if (fault) throw new SeqshardError('bad-input', `the header ${fault}.`, { file });
  return header;
}

/** Whether a job looks at the samples' columns. If not, a reader may end its lines after INFO. */
export function needsSamples({ needs }: { needs?: readonly string[] }, header: Buffer): boolean {
  // Any job may ask where a record ends, and FORMAT/LEN can decide that.
  if (parseHeader(header).hasBlockLengths) return true;
  return needs?.some((need) => need.startsWith('genotypes')) ?? true;
}

export function withSamples(header: Buffer, samples: readonly string[]): Buffer {
  const columns = [...SITE_COLUMNS, ...(samples.length > 0 ? ['FORMAT'] : []), ...samples];
  return Buffer.concat([header.subarray(0, columnsStart(header)), Buffer.from(`${columns.join('\t')}\n`, 'latin1')]);
}
