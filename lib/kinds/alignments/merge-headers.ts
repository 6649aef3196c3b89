import {
  checkSameList,
  type FileList,
  type LineRules,
  linesOfHeader,
  LineUnion,
  type MergeHeaders,
  textOfHeader,
  withoutRepeats,
} from '../header-lines.js';
import { buildHeader } from './header-text.js';
import { type AlignmentsHeader, parseHeader } from './header.js';

const NAMING_TAGS: Partial<Record<string, string>> = { '@SQ': 'SN', '@RG': 'ID', '@PG': 'ID' };
const LINE_ORDER = ['@HD', '@SQ', '@RG', '@PG'];

const typeOf = (line: string): string => line.slice(0, 3);

function valueOf(line: string, tag: string): string | undefined {
  return line
    .split('\t')
    .find((field) => field.startsWith(`${tag}:`))
    ?.slice(3);
}

function disagree(earlier: string, later: string): boolean {
  const lines = [earlier, later];
  if (typeOf(earlier) === '@RG') return new Set(lines.map((line) => line.split('\t').sort().join('\t'))).size > 1;
  const [a, b] = lines.map((line) => valueOf(line, 'M5')?.toLowerCase());
  return typeOf(earlier) === '@SQ' && a !== undefined && b !== undefined && a !== b;
}

const rules: LineRules = {
  keyOf(line) {
    const type = typeOf(line);
    const tag = NAMING_TAGS[type];
    return type === '@HD' ? type : tag ? `${type} ${valueOf(line, tag)}` : line;
  },
  reconcile: (earlier, later) => (disagree(earlier, later) ? undefined : earlier),
  isMissed: (left, kept) =>
    typeOf(left) !== '@HD' && left.split('\t').some((field) => !kept.split('\t').includes(field)),
};

export function withoutOrder(line: string): string {
  return typeOf(line) === '@HD' ? line.replace(/\t(GO|SS):[^\t]*/g, '').replace(/\tSO:[^\t]*/, '\tSO:unsorted') : line;
}

/** Records name their contigs by number, so the lists must agree in their order too. */
export const mergeAlignmentHeaders: MergeHeaders = async (headers, { keepsOrder = false, warn } = {}) => {
  const union = new LineUnion(rules, warn);
  let first: (FileList & Pick<AlignmentsHeader, 'contigs'>) | undefined;
  for await (const { file, header } of withoutRepeats(headers)) {
    const { text, contigs } = parseHeader(header);
    const items = contigs.map(({ name, length }) => `@SQ SN:${name.toString('latin1')} LN:${length}`);
    checkSameList('contig', (first ??= { file, items, contigs }), { file, items });
    union.add(file, linesOfHeader(text));
  }
  // Any other type, such as @CO, comes last.
  const rank = (line: string): number => [...LINE_ORDER, typeOf(line)].indexOf(typeOf(line));
  const lines = union.lines.sort((a, b) => rank(a) - rank(b));
  return buildHeader(textOfHeader(keepsOrder ? lines : lines.map(withoutOrder)), first!.contigs);
};
