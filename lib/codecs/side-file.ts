// The small files that a job names beside its inputs: lists of regions, samples or files.
import { gunzipSync } from 'node:zlib';
import { messageOf, SeqshardError } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { KIB, MIB } from '../base/sizes.js';
import { BYTE_ORDER_MARK } from '../base/text.js';
import { Arena } from '../kernels/arena.js';
import { pin } from '../storage/index.js';
import { Source } from '../storage/read-ahead.js';
import { codecNamed, detectCodec } from './index.js';
import { Window } from './window.js';
import { wrapperOf } from './wrappers.js';

// A side file is held whole, and a few kilobytes of gzip can inflate to any size.
const MOST_BYTES = 128 * MIB;
/** Less, since decoding it takes several copies. */
const MOST_UTF16_BYTES = 32 * MIB;
const MOST_LINES = 8_000_000;
const LONGEST_LINE = MIB;
const TOO_MANY_BYTES = `it holds more than ${MOST_BYTES / MIB} MiB`;

function tooLarge(cause: string, file: string): SeqshardError {
  return new SeqshardError('too-large', `${cause}, which is the limit for a file that is read whole.`, { file });
}

/** The plain bytes of a file that may be gzip. */
export function inflateSideFile(stored: Buffer, file: string): Buffer {
  if (stored[0] !== 0x1f || stored[1] !== 0x8b) return stored;
  try {
    // One chunk has room for all that deflate can make of the bytes, so nothing is copied.
    const chunkSize = Math.min(MOST_BYTES, 1032 * stored.length) + 1;
    return gunzipSync(stored, { chunkSize, maxOutputLength: MOST_BYTES });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(TOO_MANY_BYTES, file);
    throw new SeqshardError('bad-input', `it does not inflate: ${messageOf(error)}.`, { file });
  }
}

async function plainBytes(source: Source): Promise<Buffer> {
  const { url, size } = source.object;
  const codec = await detectCodec(source);
  if (['plain', 'gzip', 'bgzf'].includes(codec)) return inflateSideFile(await source.read(0, size), url);
  using arena = new Arena();
  const whole = { start: 0, end: size, from: { block: 0, offset: 0 } };
  const window = (await Window.open(source, codecNamed(codec), whole, { bgzfBlocksToCheck: 1 }, arena))!;
  const chunks: Buffer[] = [];
  for (let length = 0; await window.need(1); window.at = window.end) {
    if ((length += window.length) > MOST_BYTES) throw tooLarge(TOO_MANY_BYTES, url);
    chunks.push(Buffer.from(window.view()));
  }
  return Buffer.concat(chunks);
}

/** An archive or the like would pass for lines of nonsense, and be refused for the wrong cause. */
function checkUnwrapped(bytes: Buffer, file: string): Buffer {
  const head = bytes.subarray(0, 4 * KIB);
  const cause = head.includes(0) && wrapperOf(head);
  if (cause) throw new SeqshardError('bad-input', cause, { file });
  return bytes;
}

/** Windows PowerShell saves text as UTF-16, with a mark that shows its byte order. */
function fromUtf16(bytes: Buffer, file: string): Buffer {
  const mark = bytes.toString('hex', 0, 2);
  if (bytes.length % 2 > 0 || (mark !== 'fffe' && mark !== 'feff')) return bytes;
  if (bytes.length > MOST_UTF16_BYTES)
    throw tooLarge(`it holds more than ${MOST_UTF16_BYTES / MIB} MiB of UTF-16`, file);
  return Buffer.from((mark === 'fffe' ? bytes : Buffer.from(bytes).swap16()).toString('utf16le'));
}

/** Where each line starts and ends. */
function* lineRanges(text: string): Generator<[start: number, end: number]> {
  const lineEnd = /\r{0,2}\n|\r|$/g;
  for (let start = 0; start < text.length; start = lineEnd.lastIndex) yield [start, lineEnd.exec(text)!.index];
}

function checkLines(text: string, file: string): void {
  let count = 0;
  for (const [start, end] of lineRanges(text)) {
    if (++count > MOST_LINES) throw tooLarge(`it has more than ${grouped(MOST_LINES)} lines`, file);
    if (end - start > LONGEST_LINE) throw tooLarge(`line ${count} is longer than ${LONGEST_LINE / MIB} MiB`, file);
  }
}

function* tidyLines(text: string, keepsSpace: boolean): Generator<string> {
  for (const range of lineRanges(text)) {
    const line = text.slice(...range).replaceAll(BYTE_ORDER_MARK, '');
    // `trim` would also take the byte A0, which is part of many letters.
    yield keepsSpace ? line : line.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');
  }
}

/** The lines of a plain or compressed file, with one character for each byte and by default without white space around them. */
export async function openLines(url: string, { keepsSpace = false } = {}): Promise<Iterable<string>> {
  const object = await pin(url);
  if (object.size > MOST_BYTES) throw tooLarge(TOO_MANY_BYTES, url);
  const text = checkUnwrapped(fromUtf16(await plainBytes(await Source.open(object)), url), url).toString('latin1');
  checkLines(text, url);
  return tidyLines(text, keepsSpace);
}

export async function readLines(url: string, options?: { keepsSpace?: boolean }): Promise<string[]> {
  return [...(await openLines(url, options))];
}
