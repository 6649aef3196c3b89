// Arithmetic and functions, on the values of a site or of each sample.
import { type Line, MISSING } from './line.js';
import { type Condition, type Numbers, oneNumber, type Samples, type Table, type Texts } from './terms.js';

/** Of two tables whose values go together one by one. A single value goes with each of the other side. */
export function commonWidth(line: Line, a: Table, b: Table): number {
  if (a.width !== b.width && a.width > 1 && b.width > 1)
    line.refuse(`has lists of ${a.width} and ${b.width} values, which --where cannot pair`);
  return Math.max(a.width, b.width);
}

export function combine(
  line: Line,
  left: Numbers,
  compute: (a: number, b: number) => number,
  right: Numbers,
  samples?: Samples,
): Numbers {
  const table = { items: [MISSING], width: 1 };
  function read(): Table {
    const [a, b] = [left.read(), right.read()];
    const width = (table.width = commonWidth(line, a, b));
    for (let row = 0; row < (samples?.length ?? 1); row++) {
      for (let i = 0; i < width; i++) {
        const x = a.items[(left.samples ? row * a.width : 0) + (a.width > 1 ? i : 0)]!;
        const y = b.items[(right.samples ? row * b.width : 0) + (b.width > 1 ? i : 0)]!;
        table.items[row * width + i] = x === MISSING || y === MISSING ? MISSING : compute(x, y);
      }
    }
    return table;
  }
  return { type: 'numbers', samples, read };
}

export interface Summary {
  start: number;
  add(sofar: number, value: number): number;
  isMean?: boolean;
}

const SUM: Summary = { start: 0, add: (sum, value) => sum + value };

export const SUMMARIES = new Map<string, Summary>([
  ['MIN', { start: Infinity, add: (least, value) => (value < least ? value : least) }],
  ['MAX', { start: -Infinity, add: (greatest, value) => (value > greatest ? value : greatest) }],
  ['SUM', SUM],
  ['AVG', { ...SUM, isMean: true }],
  ['MEAN', { ...SUM, isMean: true }],
]);

/** One number for the site, or `bySample` one for each sample. It leaves out missing values. */
export function summarise({ samples, read }: Numbers, { start, add, isMean }: Summary, bySample: boolean): Numbers {
  function over({ items, width }: Table, firstRow: number, endRow: number): number {
    let [sofar, count] = [start, 0];
    for (let row = firstRow; row < endRow; row++) {
      for (let i = row * width; i < (row + 1) * width && samples?.[row] !== 0; i++) {
        if (items[i] === MISSING) continue;
        sofar = add(sofar, items[i]!);
        count++;
      }
    }
    return count === 0 ? MISSING : isMean ? sofar / count : sofar;
  }
  if (!samples || !bySample) return oneNumber(() => over(read(), 0, samples?.length ?? 1));
  const table = { items: [MISSING], width: 1 };
  function readEach(): Table {
    const all = read();
    for (let row = 0; row < samples!.length; row++) table.items[row] = over(all, row, row + 1);
    return table;
  }
  return { type: 'numbers', samples, read: readEach };
}

export function lengthsOf({ read, isWhole }: Texts): Numbers {
  return {
    type: 'numbers',
    read() {
      const text = read()?.[0] ?? '.';
      const items = (isWhole ? [text] : text.split(',')).map((each) => (each === '.' ? MISSING : each.length));
      return { items, width: items.length };
    },
  };
}

export function countPassed({ holds, passed }: Condition, divisor: number): Numbers {
  return oneNumber(() => (holds() ? passed!.reduce((count, one) => count + one, 0) / divisor : 0));
}
