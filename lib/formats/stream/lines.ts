// What the formats share whose records are lines. They set `byNewline`.
import { ByteList } from '../../base/byte-list.js';
import { grouped } from '../../base/numbers.js';
import { BYTE_ORDER_MARK, NEWLINE } from '../../base/text.js';
import type { Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels, memory } from '../../kernels/index.js';
import type { Parser, Stream } from './reader.js';

const CARRIAGE_RETURN = 13;
const BLANK = /^[ \t\r]*(\n|$)/;
/** How much of a line tells whether it belongs to a header. */
const TELLING_START = 16;
const TEXT_AHEAD = 4096;
const BYTES_PER_LINE = 64;
const ALWAYS_ALLOWED_LINES = 100_000;

/** A file's first bytes as text to recognise it by: without a byte-order mark and leading blank lines. */
export function leadingText(head: Buffer): string {
  return head.toString('latin1').replace(/^(\xef\xbb\xbf|[ \t\r]*(\n|$))*/, '');
}

/** The length of the line at the window's start, with its newline. The whole line is then in the window. */
export async function lineLength(stream: Stream, noun: string): Promise<number> {
  const { window } = stream;
  for (let searched = 0; ;) {
    const newline = kernels.findByte(window.at + searched, window.end, NEWLINE);
    searched = newline - window.at;
    stream.checkSize(noun, searched);
    if (newline < window.end) return searched + 1;
    if (!(await window.more())) return searched;
  }
}

/** A line costs time and memory however short it is, so the limit on a header's bytes also bounds its lines. */
function checkLineCount(stream: Stream, count: number): void {
  const most = Math.max(ALWAYS_ALLOWED_LINES, Math.floor(stream.file.options.maxRecordSize / BYTES_PER_LINE));
  if (count <= most) return;
  const cause = `has more than ${grouped(most)} lines. Unless the file is damaged, raise --max-record-size`;
  throw stream.refuse('header', stream.window.at, cause, 'too-large');
}

/**
 * Reads a text file's leading lines for as long as `belongs` takes them, which sees the start of each.
 * They come back with bare newlines, without blank lines and without byte-order marks.
 */
export async function readHeaderLines(stream: Stream, belongs: (start: string) => boolean): Promise<Buffer> {
  const { window } = stream;
  const header = new ByteList();
  /** The text from the window's start on, which spares a call into the window for each line. */
  let ahead = '';
  for (let size = 0, count = 1; ; count++) {
    if (ahead.length < TELLING_START) {
      await window.need(TELLING_START);
      ahead = window.view().toString('latin1', 0, TEXT_AHEAD);
      if (ahead === '') break;
    }
    let length = BYTE_ORDER_MARK.length;
    if (!ahead.startsWith(BYTE_ORDER_MARK)) {
      const start = ahead.slice(0, TELLING_START);
      const mayBeBlank = BLANK.test(start);
      if (!mayBeBlank && !belongs(start)) break;
      length = ahead.indexOf('\n') + 1 || (await lineLength(stream, 'header'));
      stream.checkSize('header', (size += length));
      const line = length <= ahead.length ? ahead.slice(0, length) : window.view().toString('latin1', 0, length);
      const isTidy = line.endsWith('\n') && !line.endsWith('\r\n');
      if (!mayBeBlank) header.append(isTidy ? line : line.replace(/(?<!\r)\r*\n?$/, '\n'));
      else if (!BLANK.test(line)) break;
    }
    checkLineCount(stream, count);
    window.at += length;
    ahead = ahead.slice(length);
  }
  return header.joined();
}

/** Moves the window past the next newline. False if the line after it is not the split's own. */
export async function skipToNextLine({ window }: Stream): Promise<boolean> {
  while (window.at < window.limit) {
    const stop = Math.min(window.end, window.limit);
    const newline = kernels.findByte(window.at, stop, NEWLINE);
    window.at = Math.min(newline + 1, stop);
    if (newline < stop) return window.at < window.limit;
    if (stop === window.limit || !(await window.more())) break;
  }
  return false;
}

/** Where a line that a parser made came from. `origins` has an address for each of `lines`. Other addresses stay. */
export function originOf(address: number, lines: Bytes, origins: Bytes): number {
  if (origins.length === 0 || address < lines.start || address >= lines.end) return address;
  return memory().readUInt32LE(origins.start + 4 * kernels.countByte(lines.start, address, NEWLINE));
}

/** The end of the last whole line that the split owns. */
export function ownedEnd(window: Stream['window']): number {
  const newline = kernels.findByte(Math.min(window.limit - 1, window.end), window.end, NEWLINE);
  if (newline < window.end) return newline + 1;
  return window.ended ? window.end : window.at + window.view().lastIndexOf(NEWLINE) + 1;
}

export function addressesIn(origins: Bytes): Uint32Array {
  return new Uint32Array(memory().buffer, origins.start, origins.length / 4).slice();
}

function lineStarts({ start, end, count }: Batch): Uint32Array {
  const starts = new Uint32Array(count);
  for (let i = 0, at = start; i < count; i++, at = kernels.findByte(at, end, NEWLINE) + 1) starts[i] = at;
  return starts;
}

/**
 * A parser whose batches are lines that end in a bare newline, none of them blank. Tidy text is not copied.
 * `padding` is a byte that means nothing at a line's end.
 */
export function lineParser(stream: Stream, padding = CARRIAGE_RETURN): Required<Omit<Parser, 'state'>> {
  const { window, file } = stream;
  const tidied = file.arena.bytes();
  const origins = file.arena.bytes();

  let lines: Batch;

  function take(): Batch | number {
    const start = window.at;
    let end = ownedEnd(window);
    if (end === start) return window.length + 1;
    if (end - start > file.options.maxRecordSize) {
      end = Math.min(end, kernels.findByte(start, end, NEWLINE) + 1);
      stream.checkSize('line', end - start);
    }
    window.at = end;
    origins.clear();
    const count = kernels.countTidyLines(start, end, padding);
    if (count >= 0) return (lines = { start, end, count });
    kernels.tidyLines(start, end, padding, tidied.clear().handle, origins.handle);
    return (lines = { start: tidied.start, end: tidied.end, count: origins.length / 4 });
  }

  return {
    guess: () => skipToNextLine(stream),
    take,
    origin: (address) => originOf(address, tidied, origins),
    origins: () => (origins.length > 0 ? addressesIn(origins) : lineStarts(lines)),
  };
}
