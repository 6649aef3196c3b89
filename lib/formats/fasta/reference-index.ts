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
import { type GziEntry, lineIndexer, readFai, readGzi, type Sequence } from './fai.js';
import { TITLE_MARK } from './line-runs.js';

const LONGEST_NAME = 4 * KIB;

/** Plain data. */
export interface ReferenceIndex {
  object: Pinned;
  sequences: Sequence[];
  /** Of a BGZF file: some of its blocks, in order. */
  blocks?: GziEntry[];
}

function refuse(url: string, cause: string): SeqshardError {
  return new SeqshardError('bad-input', `this cannot serve as --reference: ${cause}.`, { file: url });
}

/** No line is held whole, since one may be a chromosome. */
async function scan(window: Window, url: string): Promise<Required<Omit<ReferenceIndex, 'object'>>> {
  const sequences: Sequence[] = [];
  const blocks: GziEntry[] = [];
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
