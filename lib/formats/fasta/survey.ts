// Tells each split which sequence it starts in, and how far into it.
import { NEWLINE } from '../../base/text.js';
import { kernels, memory } from '../../kernels/index.js';
import type { ContextSurvey, Outlined } from '../format.js';
import { type Parser, type Stream, streamReader } from '../stream/reader.js';
import { TITLE_MARK } from './line-runs.js';
import { fasta, type SequencePlace } from './reader.js';
import { placesFromIndex } from './survey-by-index.js';

/** A title follows a newline, or the last byte of a byte-order mark. */
const BEFORE_TITLE = [NEWLINE, 0xbf];
const MID_LINE = 'mid-line';

/** What a stretch of text shows by itself. It cannot tell whether it starts among bases or in a title. */
interface Outline {
  /** The bases before its first line start, if they are bases. */
  lead: number;
  /** Its end, if it has a line start. Without a title, the offset counts from that line start. */
  end?: Partial<SequencePlace> & Pick<SequencePlace, 'offset'>;
}

function join(first: Outline, second: Outline): Outline {
  const { lead, end } = first;
  if (!end) return { lead: lead + second.lead, end: second.end };
  if (second.end?.title !== undefined) return { lead, end: second.end };
  const offset = end.offset + (end.inTitle ? 0 : second.lead) + (second.end?.offset ?? 0);
  return { lead, end: { title: end.title, offset, inTitle: end.inTitle && !second.end } };
}

/** The address of the last title from the line start `start` to `end`. */
function lastTitle(start: number, end: number): number | undefined {
  const text = memory().subarray(start, end);
  let mark = text.lastIndexOf(TITLE_MARK);
  while (mark > 0 && !BEFORE_TITLE.includes(text[mark - 1]!)) mark = text.lastIndexOf(TITLE_MARK, mark - 1);
  return mark < 0 ? undefined : start + mark;
}

/** It stops exactly at the split's end, and looks past it only to finish a title. */
function outliner({ window }: Stream, _header: Buffer, state?: string): Parser {
  function moveTo(address: number): void {
    window.at = address;
    state = memory()[address - 1] === NEWLINE ? undefined : MID_LINE;
  }

  return {
    async guess() {
      if (!(await window.need(1))) return false;
      moveTo(window.at + 1);
      return window.at < window.limit;
    },

    take(): Outlined<Outline> | number {
      const start = window.at;
      const end = Math.min(window.limit, window.end);
      if (start === end) return 1;
      const lineStart = state === MID_LINE ? kernels.findByte(start, end, NEWLINE) + 1 : start;
      const outline: Outline = { lead: kernels.countBases(start, Math.min(lineStart, end)) };
      const mark = lastTitle(lineStart, end);
      if (mark !== undefined) {
        const newline = kernels.findByte(mark, window.end, NEWLINE);
        if (newline === window.end && !window.ended) return newline - mark;
        const title = memory().toString('latin1', mark + 1, newline);
        const offset = kernels.countBases(newline, end);
        outline.end = { title: title.replace(/\r+$/, ''), offset, inTitle: newline >= end };
      } else if (lineStart <= end) {
        outline.end = { offset: kernels.countBases(lineStart, end) };
      }
      moveTo(end);
      return { start, end, count: 0, outline };
    },

    get state() {
      return state;
    },
  };
}

export const fastaSurvey: ContextSurvey<Outline> = {
  reader: streamReader({ ...fasta, parser: outliner }),
  join,
  context: ({ end }) => JSON.stringify(end),
  fromIndex: async (file, starts) => (await placesFromIndex(file, starts))?.map((place) => JSON.stringify(place)),
};
