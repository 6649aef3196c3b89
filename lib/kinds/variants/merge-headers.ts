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
import { columnsOf, definedBy, definitionsOf, FIRST_SAMPLE } from './header.js';

const VERSION = '##fileformat=';

const rules: LineRules = {
  keyOf(line) {
    // bcftools dates its command, which would leave a line for each piped run.
    return definedBy(line) ?? (line.startsWith(VERSION) ? VERSION : line.replace(/; Date=.*/, ''));
  },

  reconcile(earlier, later) {
    if (earlier.startsWith(VERSION)) return earlier < later ? later : earlier;
    const definitions = [earlier, later].flatMap(definitionsOf);
    const both = (name: string): (string | undefined)[] => definitions.map(({ attributes }) => attributes.get(name));
    const section = definitions[0]?.section;
    if (section === 'contig') {
      const [a, b] = both('length');
      return b === undefined || Number(a) === Number(b) ? earlier : a === undefined ? later : undefined;
    }
    if (section !== 'INFO' && section !== 'FORMAT') return earlier;
    const [type, otherType] = both('Type');
    if (type !== otherType) return undefined;
    // `.` allows any number of values, and so stands for both.
    const [a, b] = both('Number');
    return a === b || a === '.' || type === 'Flag' ? earlier : b === '.' ? later : undefined;
  },

  isMissed(left, kept) {
    const [[was], [is]] = [definitionsOf(left), definitionsOf(kept)];
    const isCovered = (name: string, value: string): boolean =>
      is?.attributes.get(name) === value || name === 'IDX' || (name === 'Number' && is?.attributes.get(name) === '.');
    return [...(was?.attributes ?? [])].some(([name, value]) => !isCovered(name, value));
  },
};

export const mergeVariantHeaders: MergeHeaders = async (headers, { warn } = {}) => {
  const union = new LineUnion(rules, warn);
  let first: (FileList & { columns: string }) | undefined;
  for await (const { file, header } of withoutRepeats(headers)) {
    const lines = linesOfHeader(header);
    const columns = lines.pop()!;
    const items = columnsOf(header).slice(FIRST_SAMPLE);
    checkSameList('sample', (first ??= { file, items, columns }), { file, items });
    union.add(file, lines);
  }
  const lines = union.lines.sort((a, b) => Number(b.startsWith(VERSION)) - Number(a.startsWith(VERSION)));
  return textOfHeader([...lines, first!.columns]);
};
