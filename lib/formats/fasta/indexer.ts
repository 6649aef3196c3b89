// Writes a .fai, and for BGZF a .gzi, as samtools faidx does.
import { ByteList } from '../../base/byte-list.js';
import { isNew } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import type { Indexer } from '../format.js';
import { jsonNotes, notedItems } from '../index-notes.js';
import { lineIndexer, type Sequence } from './fai.js';
import type { BlockStart, LineRun } from './line-runs.js';

export const faiIndexer: Indexer = {
  codecs: ['plain', 'bgzf'],
  open: jsonNotes,

  async join({ url, codec, first }, notes) {
    const refusal = (cause: string): SeqshardError =>
      new SeqshardError('bad-input', `it can have no .fai: ${cause}.`, { file: url });
    if (codec === 'bgzf' && first.block > 0) throw refusal('its first block holds no sequence');
    const sequences: Sequence[] = [];
    const addLines = lineIndexer((cause) => refusal(`${cause}. To wrap them anew, convert the file`), sequences);
    const blocks: bigint[] = [];
    let offset = first.block + first.offset;
    for await (const item of notedItems<LineRun | BlockStart>(notes)) {
      if (Array.isArray(item)) {
        const [width, bases, count, name] = item;
        addLines(offset, width, bases, name, count);
        offset += width * count;
      } else if (item.block > 0) blocks.push(BigInt(item.block), BigInt(offset + item.ahead));
    }

    const text = new ByteList();
    const names = new Set<string>();
    for (const { name, length, start, lineBases, lineWidth } of sequences) {
      if (!isNew(names, name)) throw refusal(`two sequences are named ${name}`);
      // A last line that lacks its newline is counted as if it had one.
      const width = lineBases && Math.max(lineWidth, lineBases + 1);
      text.append(Buffer.from(`${[name, length, start, lineBases, width].join('\t')}\n`, 'latin1'));
    }
    const fai = { suffix: '.fai', bytes: text.joined() };
    const gzi = new Uint8Array(BigUint64Array.from([BigInt(blocks.length / 2), ...blocks]).buffer);
    return codec === 'bgzf' ? [fai, { suffix: '.gzi', bytes: gzi }] : [fai];
  },
};
