// An output of plain text, joined from whole work files.
import { SeqshardError } from '../../base/errors.js';
import { BGZF_BLOCK_SIZE, bgzfBlocks } from '../../codecs/bgzf-writer.js';
import { BGZF_END } from '../../codecs/bgzf.js';
import { detectCodec } from '../../codecs/index.js';
import type { Split } from '../../formats/format.js';
import type { WriteOptions } from '../../formats/options.js';
import { GZIP_SUFFIX } from '../../formats/stream/writer.js';
import type { Piece } from '../../storage/pieces.js';
import { Source } from '../../storage/read-ahead.js';
import { asSplits, type Rounds, type Step } from '../rounds.js';

const TEXT_CHUNK = 16 * BGZF_BLOCK_SIZE;

/** A cursor's offset counts the bytes that earlier tasks have compressed. */
export const compressStep: Step<Pick<WriteOptions, 'level'>, Split & { text: Piece }, Piece> = {
  name: 'compress',
  async run(task, { level }, { text, from, start, end }) {
    const source = await Source.open({ url: text.url, size: text.end });
    task.seam.end = { block: end, offset: 0 };
    if (['gzip', 'bgzf'].includes(await detectCodec(source))) return text;
    const part = task.part('output');
    for (let at = from!.offset; at < text.end;) {
      await part.write(Buffer.concat(bgzfBlocks(await source.read(at, (at += TEXT_CHUNK)), level)));
      if (!(await task.overdue()) || at >= text.end) continue;
      task.seam.end = { block: start, offset: at };
      break;
    }
    return part.cut();
  },
};

export function isCompressed(url: string, { compression }: WriteOptions): boolean {
  return compression ? compression === 'gzip' : GZIP_SUFFIX.test(url);
}

export async function writeText(outer: Rounds, texts: Piece[], url: string, options: WriteOptions): Promise<void> {
  const rounds = outer.scope('text');
  const { compression, level, writeIndex } = options;
  const refusal = (message: string): SeqshardError => new SeqshardError('usage', message, { file: url });
  if (writeIndex) throw refusal('the command printed plain text, which has no index.');
  if (compression && !['gzip', 'none'].includes(compression))
    throw refusal(`--compression ${compression} does not apply to plain text.`);
  if (!isCompressed(url, options)) return rounds.publish({ url, body: texts });
  rounds.obey(['level']);
  const { legs } = await rounds.prove(compressStep, { level }, asSplits(texts.map((text) => ({ text }))));
  const end = await rounds.once('end-marker', () => rounds.keep(BGZF_END));
  rounds.publish({ url, body: [...legs.map(({ result }) => result), end] });
}
