// Choosing samples works on VCF lines, so it serves every format and every operation.
import { SeqshardError } from '../../../base/errors.js';
import { latin1Of, NEWLINE } from '../../../base/text.js';
import { readLines } from '../../../codecs/side-file.js';
import type { FileHead, SplitReader } from '../../../formats/format.js';
import type { ReadOptions } from '../../../formats/options.js';
import type { Arena } from '../../../kernels/arena.js';
import type { Batch } from '../../../kernels/batch.js';
import { kernels } from '../../../kernels/index.js';
import { readable } from '../../../base/text.js';
import { parseHeader, withSamples } from '../../../kinds/variants/header.js';

const EXCLUDE = '^';
const LISTED_SAMPLES = 5;
/** The reserved keys of INFO that sum up the samples' calls. */
const COHORT_KEYS = ['AC', 'AN', 'AF', 'NS'];

/** As in bcftools, a leading `^` on the list or on the file's name turns the choice around. */
async function namedSamples({ samples, samplesFile }: ReadOptions): Promise<{ names: string[]; excludes: boolean }> {
  if (samples && samplesFile) throw new SeqshardError('usage', 'give --samples or --samples-file, not both.');
  const [given, ...others] = samples ?? [samplesFile!];
  const excludes = given!.startsWith(EXCLUDE);
  const first = given!.slice(excludes ? 1 : 0);
  if (samples) return { names: [first, ...others].map(latin1Of), excludes };

  const names = (await readLines(first)).filter(Boolean);
  if (names.length === 0) throw new SeqshardError('usage', 'the file names no sample.', { file: first });
  return { names, excludes };
}

/**
 * The header with only the chosen samples, the index of each among the file's own, and the keys of INFO that count
 * samples which are gone.
 */
export async function chooseSamples(
  { kind, header }: Pick<FileHead, 'kind' | 'header'>,
  options: ReadOptions,
  file: string,
): Promise<{ header: Buffer; indexes: Buffer; cohortKeys: string[] }> {
  if (kind !== 'variants')
    throw new SeqshardError('usage', `it holds ${kind}, so it has no samples to choose.`, { file });
  const { names, excludes } = await namedSamples(options);
  const { samples, info } = parseHeader(header);
  const indexOf = new Map(samples.map((name, i) => [name, i]));
  const unknown = names.find((name) => !indexOf.has(name));
  if (unknown !== undefined) {
    const known = samples.length > LISTED_SAMPLES ? [...samples.slice(0, LISTED_SAMPLES), '...'] : samples;
    const advice = known.length > 0 ? `It has ${readable(known.join(', '))}` : 'It has none at all';
    throw new SeqshardError('usage', `it has no sample "${readable(unknown)}". ${advice}.`, { file });
  }
  const named = new Set(names);
  const chosen = excludes ? samples.filter((name) => !named.has(name)) : [...named];
  const indexes = Uint32Array.from(chosen, (name) => indexOf.get(name)!);
  const cohortKeys = COHORT_KEYS.filter((key) => chosen.length < samples.length && info.some(({ id }) => id === key));
  return { header: withSamples(header, chosen), indexes: Buffer.from(indexes.buffer), cohortKeys };
}

/** A reader whose lines have only the samples at `indexes`. */
export function keepSamples(reader: SplitReader, indexes: Buffer, arena: Arena): SplitReader {
  let needed = 0;
  for (let at = 0; at < indexes.length; at += 4) needed = Math.max(needed, indexes.readUInt32LE(at) + 1);
  const chosen = arena.bytes().append(indexes);
  const starts = arena.bytes().appendZeros(4 * (needed + 1));
  const lines = arena.bytes();
  let whole: Batch | undefined;
  return {
    ...reader,
    async next() {
      lines.clear();
      whole = await reader.next();
      if (!whole) return undefined;
      kernels.chooseVcfSamples(whole.start, whole.end, chosen.start, chosen.end, starts.start, needed, lines.handle);
      return { ...whole, start: lines.start, end: lines.end };
    },
    refuse(address, cause) {
      if (!whole || lines.length === 0) return reader.refuse(address, cause);
      let origin = whole.start;
      for (let before = kernels.countByte(lines.start, address, NEWLINE); before > 0; before--)
        origin = kernels.findByte(origin, whole.end, NEWLINE) + 1;
      return reader.refuse(origin, cause);
    },
  };
}
