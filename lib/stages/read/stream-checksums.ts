import { foldStretches, STREAM_START, type Stretch } from '../../codecs/checksums.js';
import { codecNamed } from '../../codecs/index.js';
import type { InputFile } from '../records.js';

/** Checks the streams that span splits. `parts` are in input order. */
export function checkStreams(inputs: readonly InputFile[], parts: { input: number; stretches?: Stretch[] }[]): void {
  const all = inputs.map(({ headStretches = [] }) => [STREAM_START, ...headStretches]);
  for (const { input, stretches = [] } of parts) all[input]!.push(...stretches);
  for (const [i, { codec, object }] of inputs.entries()) {
    const { checksum } = codecNamed(codec);
    if (checksum) foldStretches(all[i]!, checksum, object.url);
  }
}
