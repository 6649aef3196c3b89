import * as layouts from '#layouts';
import { MIB } from '../../base/sizes.js';
import { kernels, memory } from '../../kernels/index.js';
import { contigCount } from '../../kinds/alignments/header.js';
import { type Parser, type Stream, streamReader } from '../stream/reader.js';

/** A record's length field and its fields of fixed size. */
const FIXED_SIZE = layouts.BamRecord.size;
/** A guess does not wait for more than this to see its chain of records. The seam check has the last word. */
export const LONGEST_CHAIN = MIB;

async function readHeader(stream: Stream): Promise<Buffer> {
  const { window } = stream;
  let length = 'BAM\x01'.length;
  const readNumber = async (): Promise<number> => {
    length += 4;
    if (window.length < length) await stream.need('header', length);
    return memory().readUInt32LE(window.at + length - 4);
  };
  const skipText = async (): Promise<void> => {
    const size = await readNumber();
    length += size;
  };
  await skipText();
  for (let contigs = await readNumber(); contigs > 0; contigs--) {
    await skipText();
    await readNumber();
  }
  stream.checkSize('header', length);
  const header = Buffer.from(window.view().subarray(0, length));
  window.at += length;
  return header;
}

function parser({ window, file }: Stream, header: Buffer): Parser {
  const contigs = contigCount(header);
  const { readsToCheck, maxReadSize, maxRecordSize } = file.options;
  return {
    async guess() {
      for (let left = maxReadSize; ;) {
        const stop = Math.min(window.limit, window.at + left);
        const found = kernels.findBamCandidate(window.at, stop, window.end, contigs, readsToCheck);
        if (found >= stop) return false;
        left -= found - window.at;
        window.at = found;
        const chained = kernels.bamChainLength(window.at, window.end, contigs, readsToCheck);
        if (chained === readsToCheck || window.length > LONGEST_CHAIN) return true;
        if (await window.more()) continue;
        if (chained > 0 || window.length < FIXED_SIZE) return chained > 0;
        window.at++;
        left--;
      }
    },

    take() {
      const start = window.at;
      const count = kernels.frameBamRecords(start, window.limit, window.end, contigs, maxRecordSize - 4);
      if (count === 0) return window.length < FIXED_SIZE ? FIXED_SIZE : 4 + memory().readInt32LE(start);
      window.at = kernels.framedBamEnd();
      return { start, end: window.at, count };
    },
  };
}

export const bamReader = streamReader({
  noun: 'read',
  readHeader: async (stream) => ({ kind: 'alignments', header: await readHeader(stream) }),
  parser,
});
