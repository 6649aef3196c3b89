import { memoize } from '../../base/memo.js';
import { readable } from '../../base/text.js';
import { kernels, memory } from '../../kernels/index.js';
import { checkedHeader, needsSamples, parseHeader } from '../../kinds/variants/header.js';
import type { Reader } from '../format.js';
import { addressesIn, originOf } from '../stream/lines.js';
import { type Parser, type Stream, streamReader } from '../stream/reader.js';
import { numberedContigs, numberedKeys, statesFirstPhase } from './dictionaries.js';

/** The magic number, the version and the length of the header's text. */
const PREAMBLE_SIZE = 9;
/** A record's fields of fixed size. A guess looks at one byte more. */
const FIXED_SIZE = 32;

/** See `writeName` in the kernel. A number without a name gets an empty one. */
function dictionaryOf(names: readonly string[]): Buffer {
  const words = new Uint32Array(names.length + 2);
  words.set([names.length, words.byteLength]);
  for (let i = 0; i < names.length; i++) words[i + 2] = words[i + 1]! + (names[i]?.length ?? 0);
  return Buffer.concat([new Uint8Array(words.buffer), Buffer.from(names.join(''), 'latin1')]);
}

const dictionariesOf = memoize((header: Buffer) => ({
  contigs: dictionaryOf(numberedContigs(header)),
  keys: dictionaryOf(numberedKeys(header)),
}));

async function readText(stream: Stream): Promise<string> {
  const { window } = stream;
  await stream.need('header', PREAMBLE_SIZE);
  const version = window.view().subarray(3, 5).join('.');
  if (version !== '2.2') throw stream.refuse('header', window.at, `is of BCF ${version}, and only 2.2 is read`);
  const size = PREAMBLE_SIZE + window.view().readUInt32LE(5);
  await stream.need('header', size);
  const [text] = window.view().toString('latin1', PREAMBLE_SIZE, size).split('\0', 1);
  window.at += size;
  return text!.replace(/[\r\n]*$/, '\n');
}

function parser({ window, file: { arena, options } }: Stream, header: Buffer): Parser {
  const dictionaries = dictionariesOf(header);
  const contigs = arena.bytes().append(dictionaries.contigs);
  const keys = arena.bytes().append(dictionaries.keys);
  const samples = parseHeader(header).samples.length;
  const hasFirstPhase = statesFirstPhase(header);
  const lines = arena.bytes();
  const origins = arena.bytes();
  return {
    async guess() {
      while (window.at < window.limit && (await window.need(FIXED_SIZE + 1))) {
        const stop = Math.min(window.limit, window.end - FIXED_SIZE);
        const contigCount = dictionaries.contigs.readUInt32LE(0);
        window.at = kernels.findBcfCandidate(window.at, stop, window.end, contigCount, samples);
        if (window.at < stop) return true;
      }
      return false;
    },

    take() {
      const { at, limit, end } = window;
      const context = [
        options.maxRecordSize,
        contigs.start,
        keys.start,
        samples,
        needsSamples(options, header),
        hasFirstPhase,
      ] as const;
      window.at = kernels.bcfToLines(at, limit, end, ...context, lines.clear().handle, origins.clear().handle);
      if (lines.length > 0) return { start: lines.start, end: lines.end, count: origins.length / 4 };
      return window.length < FIXED_SIZE ? FIXED_SIZE : 8 + memory().readUInt32LE(at) + memory().readUInt32LE(at + 4);
    },

    origins: () => addressesIn(origins),
    origin: (address) => originOf(address, lines, origins),
  };
}

const records = streamReader({
  noun: 'record',
  async readHeader(stream) {
    const text = await readText(stream);
    const ownHeader = checkedHeader(Buffer.from(text, 'latin1'), stream.file.source.object.url);
    // IDX means nothing in VCF.
    return { kind: 'variants', header: Buffer.from(text.replace(/,IDX=\d+>$/gm, '>'), 'latin1'), ownHeader };
  },
  parser,
});

export const bcfReader: Reader = {
  ...records,
  contigsByNumber: (header) => Array.from(numberedContigs(header), (name = '') => readable(name)),
};
