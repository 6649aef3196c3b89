// Reads FASTA as the shapes of its lines, which is all that a .fai needs.
import { NEWLINE, SPACE } from '../../base/text.js';
import { kernels, memory } from '../../kernels/index.js';
import type { Outlined } from '../format.js';
import { ownedEnd, skipToNextLine } from '../stream/lines.js';
import type { Parser, Stream } from '../stream/reader.js';

export const TITLE_MARK = 62; // >

/** So many lines of one shape. `bases` leaves out the white space at a line's end. A title has a `name`. */
export type LineRun = [width: number, bases: number, count: number, name?: string];
/** A BGZF block, and how many plain bytes after the start of the next run it starts. */
export interface BlockStart {
  block: number;
  ahead: number;
}

/** A title's first word. */
function nameIn(title: string): string {
  return /^[ \t]*([^ \t-\r]*)/.exec(title)![1]!;
}

export function lineRunParser(stream: Stream): Parser {
  const { window, file } = stream;
  return {
    guess: () => skipToNextLine(stream),
    take(): Outlined<(LineRun | BlockStart)[]> | number {
      const [start, end] = [window.at, ownedEnd(window)];
      if (end === start) return window.length + 1;
      const bytes = memory();
      const runs: LineRun[] = [];
      let titles = 0;
      for (let at = start, next; at < end; at = next) {
        next = Math.min(kernels.findByte(at, end, NEWLINE) + 1, end);
        let last = next;
        while (last > at && bytes[last - 1]! <= SPACE) last--;
        const run = runs.at(-1);
        if (bytes[at] === TITLE_MARK) {
          runs.push([next - at, 0, 1, nameIn(bytes.toString('latin1', at + 1, last))]);
          titles++;
        } else if (run?.length === 3 && run[0] === next - at && run[1] === last - at) run[2]++;
        else runs.push([next - at, last - at, 1]);
      }
      const blocks = file.codec === 'bgzf' ? window.blocksBefore(end) : [];
      window.at = end;
      return { start, end, count: titles, outline: [...blocks, ...runs] };
    },
  };
}
