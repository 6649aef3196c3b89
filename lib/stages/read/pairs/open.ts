// Opening a split of pairs, whose reads come from the split and whose mates from where the survey found them.
import { Sums } from '../../../codecs/checksums.js';
import { codecNamed } from '../../../codecs/index.js';
import { comparePositions } from '../../../codecs/position.js';
import type { Cursor, SplitReader } from '../../../formats/format.js';
import { matesOf } from '../../../formats/pair-options.js';
import type { Arena } from '../../../kernels/arena.js';
import type { InputFile, InputSplit, Reading } from '../../records.js';
import { checkStreams } from '../stream-checksums.js';
import { pairReader } from './reader.js';

type Open = (split: InputSplit, arena: Arena, sums?: Sums) => Promise<SplitReader | undefined>;

/** The survey checks the checksums that span blocks. A file that is not cut may have had none, so that is done here. */
async function openMates(
  input: InputFile,
  split: InputSplit,
  arena: Arena,
  open: Open,
): Promise<SplitReader | undefined> {
  if (split.end < input.object.size || comparePositions(split.from!, input.first) > 0) return open(split, arena);
  const sums = new Sums(codecNamed(input.codec).checksum, input.object.url);
  const reader = (await open(split, arena, sums))!;
  return {
    ...reader,
    async next() {
      const batch = await reader.next();
      if (!batch) checkStreams([input], [{ input: 0, stretches: sums.between(input.first, await reader.cursor()) }]);
      return batch;
    },
  };
}

/** `open` reads a split as single reads. `sums` are those of the split's own. */
export function openPairs(
  { inputs, options }: Reading,
  { mates, ...split }: InputSplit,
  arena: Arena,
  sums: Sums | undefined,
  open: Open,
): SplitReader {
  const { url, size } = inputs[split.input]!.object;
  const source = {
    url,
    size,
    mateUrl: matesOf(options)[split.input],
    from: split.from!,
    open: (from: Cursor, arena: Arena) => open({ ...split, from }, arena, sums),
    mates: mates!.map(({ split, first }) => ({
      first,
      open: (arena: Arena) => openMates(inputs[split.input]!, split, arena, open),
    })),
    checkNames: options.checkNames !== false,
  };
  return pairReader(source, arena);
}
