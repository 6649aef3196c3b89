// Where the bases of a reference lie: from its .fai and .gzi, or from one pass over it in plan.
import { SeqshardError } from '../../base/errors.js';
import { KIB } from '../../base/sizes.js';
import { BYTE_ORDER_MARK, NEWLINE, SPACE } from '../../base/text.js';
import { codecNamed, detectCodec } from '../../codecs/index.js';
import { Window } from '../../codecs/window.js';
import { wrapperOf } from '../../codecs/wrappers.js';
import { Arena } from '../../kernels/arena.js';
import { kernels, memory } from '../../kernels/index.js';
import { pin } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Pinned } from '../../storage/store.js';
import { renamed } from '../../storage/urls.js';
import type { ReadOptions } from '../options.js';
import { type FaiEntry, readFai, readSmallFile } from './fai.js';
import { TITLE_MARK } from './line-runs.js';

const LONGEST_NAME = 4 * KIB;

export type Sequence = Omit<FaiEntry, 'end'>;

/** Plain data. */
export interface ReferenceIndex {
  object: Pinned;
  sequences: Sequence[];
  /** Of a BGZF file: where some blocks start, in order, in the file and in its plain bytes. */
  blocks?: [stored: number, plain: number][];
}

function refuse(url: string, cause: string): SeqshardError {
  return new SeqshardError('bad-input', `this cannot serve as --reference: ${cause}.`, { file: url });
}

/** Takes a FASTA file's lines, `count` of one shape at a time. `bases` is a line's length without the white space at its end. */
export function lineIndexer(
  refusal: (cause: string) => Error,
  sequences: Sequence[],
): (start: number, width: number, bases: number, name?: string, count?: number) => void {
  let hasEnded = false;
  return (start, width, bases, name, count = 1) => {
    const sequence = sequences.at(-1);
    if (name !== undefined) sequences.push({ name, length: 0, start: start + width, lineBases: 0, lineWidth: 0 });
    else if (bases > 0) {
      if (!sequence) throw refusal('it is not FASTA');
      if (sequence.length === 0) Object.assign(sequence, { start, lineBases: bases, lineWidth: width });
      else if (
        hasEnded ||
        bases > sequence.lineBases ||
        (count > 1 && (bases !== sequence.lineBases || width !== sequence.lineWidth))
      )
        throw refusal(`the lines of ${sequence.name} differ in length`);
      sequence.length += bases * count;
    }
    hasEnded = bases !== sequence?.lineBases || width !== sequence.lineWidth;
  };
}

/** No line is held whole, since one may be a chromosome. */
async function scan(window: Window, url: string): Promise<Required<Omit<ReferenceIndex, 'object'>>> {
  const sequences: Sequence[] = [];
  const blocks: ReferenceIndex['blocks'] = [];
  const addLine = lineIndexer((cause) => refuse(url, cause), sequences);
  let [offset, lineStart, basesEnd] = [0, 0, 0];
  let name: string | undefined;
  while ((await window.need(LONGEST_NAME + 1)) || window.length > 0) {
    const position = window.positionOf(window.at);
    blocks.push([position.block, offset - position.offset]);
    const bytes = memory();
    // The last bytes wait for the next turn, so that a name is whole when its line starts.
    const end = window.end - (window.ended ? 0 : LONGEST_NAME);
    let { at } = window;
    while (at < end) {
      if (offset === lineStart && bytes[at]! > 127 && bytes.toString('latin1', at, at + 3) === BYTE_ORDER_MARK) {
        at += BYTE_ORDER_MARK.length;
        lineStart = basesEnd = offset += BYTE_ORDER_MARK.length;
        continue;
      }
      if (offset === lineStart && bytes[at] === TITLE_MARK) {
        const titleEnd = kernels.findByte(at, Math.min(window.end, at + LONGEST_NAME), NEWLINE);
        name = /\S*/.exec(bytes.toString('utf8', at + 1, titleEnd).trimStart())![0];
      }
      const newline = kernels.findByte(at, end, NEWLINE);
      let last = newline;
      while (last > at && bytes[last - 1]! <= SPACE) last--;
      if (last > at) basesEnd = offset + last - at;
      const next = Math.min(newline + 1, end);
      offset += next - at;
      at = next;
      if (newline === end) break;
      addLine(lineStart, offset - lineStart, basesEnd - lineStart, name);
      lineStart = basesEnd = offset;
      name = undefined;
    }
    window.at = Math.min(at, window.end);
  }
  addLine(lineStart, offset - lineStart, basesEnd - lineStart, name);
  return { sequences, blocks };
}

/** A .gzi is a count and then pairs of offsets, each in 64 bits. It leaves out the first block. */
async function readGzi(url: string): Promise<ReferenceIndex['blocks']> {
  const bytes = await readSmallFile(url);
  if (!bytes || bytes.length % 16 !== 8) return undefined;
  const word = (index: number): number => Number(bytes.readBigUInt64LE(8 * index));
  return Array.from({ length: (bytes.length + 8) / 16 }, (_, i) => (i ? [word(2 * i - 1), word(2 * i)] : [0, 0]));
}

/** Pins a reference, and finds the sequences of these names in it. */
export async function indexReference(
  url: string,
  names: ReadonlySet<string>,
  options: ReadOptions,
): Promise<ReferenceIndex> {
  const object = await pin(url);
  const source = await Source.open(object);
  const codec = await detectCodec(source);
  if (codec !== 'plain' && codec !== 'bgzf') {
    throw refuse(url, `${codec} cannot be read by range. Decompress it, or compress it with bgzip`);
  }
  const wrapper = codec === 'plain' && wrapperOf(await source.peek(0, LONGEST_NAME));
  if (wrapper) throw new SeqshardError('bad-input', wrapper, { file: url });
  let sequences: Sequence[] | undefined = await readFai(renamed(url, (name) => `${name}.fai`));
  let blocks = codec === 'bgzf' ? await readGzi(renamed(url, (name) => `${name}.gzi`)) : [];
  if (!sequences || !blocks) {
    using arena = new Arena();
    const range = { start: 0, end: object.size, from: { block: 0, offset: 0 } };
    ({ sequences, blocks } = await scan((await Window.open(source, codecNamed(codec), range, options, arena))!, url));
  }
  return {
    object,
    sequences: sequences.filter(({ name }) => names.has(name)),
    blocks: codec === 'bgzf' ? blocks : undefined,
  };
}
