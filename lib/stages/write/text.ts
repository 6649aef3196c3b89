// The encode round: what each command printed becomes a part of the output.
import { BGZF_BLOCK_SIZE, bgzfBlocks } from '../../codecs/bgzf-writer.js';
import { detectCodec } from '../../codecs/index.js';
import type { Part } from '../../formats/format.js';
import { kinds } from '../../formats/index.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import { Source } from '../../storage/read-ahead.js';
import type { Piece } from '../../storage/store.js';
import type { Step } from '../rounds.js';
import { scanStep, type ScanStep } from '../read/scan.js';
import { openPart, type Writing } from './writing.js';
import { blamingCommand, type PrintedInput } from '../tool/read-back.js';
import { Places } from '../regions/places.js';

const TEXT_CHUNK = 16 * BGZF_BLOCK_SIZE;
const ELSEWHERE = "a record that the command printed lies on another contig than its region's, and is left out.";

const keepOwned = scanStep('pipe-encode', async (task, writing: Writing) => {
  const { owns, kind } = task.input as PrintedInput;
  const part = await openPart(task, writing);
  // An unplaced read is fed only once, so it is kept wherever the command has put it.
  if (!owns || !kinds[kind].coordinates || (owns.contig === UNPLACED && kind === 'alignments')) return part;
  const places = await Places.open(task, owns.start);
  function isOwned(i: number): boolean {
    if (places.spans.contig(i) === owns!.contig) return places.start(i) >= owns!.start && places.start(i) < owns!.end;
    task.warn(ELSEWHERE);
    return false;
  }
  return {
    async write(batch) {
      for (const stretch of places.select(batch, isOwned)) await part.write(stretch);
    },
    close: () => part.close(),
  };
});

export const encodeStep: ScanStep<Writing, Part> = {
  name: keepOwned.name,
  run(task, shared, split) {
    const { object, place } = shared.reading.inputs[split.input] as PrintedInput;
    const warn = (message: string, count?: number): void =>
      task.warn(message.replace(object.url, "the command's output"), count);
    return keepOwned.run({ ...task, warn }, shared, split).catch((error: unknown) => {
      throw blamingCommand(error, object.url, place);
    });
  },
};

export const compressStep: Step<null, Piece, Piece> = {
  name: 'pipe-compress',
  async run(task, _shared, text) {
    const source = await Source.open({ url: text.url, size: text.end });
    if (['gzip', 'bgzf'].includes(await detectCodec(source))) return text;
    const part = task.part('output');
    for (let at = 0; at < text.end; at += TEXT_CHUNK) {
      await part.write(Buffer.concat(bgzfBlocks(await source.read(at, at + TEXT_CHUNK))));
      await task.overdue();
    }
    return part.cut();
  },
};
