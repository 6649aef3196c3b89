// From what a job asks for to the settings of its report.
import { SeqshardError } from '../../base/errors.js';
import { kinds } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import { qualities } from '../../quality/index.js';
import type { Piece } from '../../storage/pieces.js';
import { keepTargets } from '../coverage/sweep.js';
import { inputName } from '../input-name.js';
import type { QualityAsked } from '../outputs.js';
import { fileToBlame } from '../read/printed.js';
import { sizeOfAll } from '../read/splits.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';

export interface QualitySettings {
  kind: Kind;
  header: Piece;
  inputSize: number;
  /** The folder and the name, to which each file adds a dot and its ending. */
  stem: string;
  name: string;
  mateNames: string[];
  targets?: Piece;
  window?: number;
}

export function checkKind({ kind, inputs }: Pick<Records, 'kind' | 'inputs'>): void {
  if (qualities[kind]) return;
  const message = `there is no quality report for ${kind}, only for reads, alignments and variants.${kinds[kind].statistics ? ' Try stats.' : ''}`;
  throw new SeqshardError('usage', message, { file: fileToBlame(inputs) });
}

/** The report is named after a file, or after the two of a pair. */
export async function qualitySettings(
  rounds: Rounds,
  records: Records,
  { folder, targets, window }: QualityAsked,
  [file, mate]: (string | undefined)[],
): Promise<QualitySettings> {
  const { kind, header, inputs } = records;
  checkKind(records);
  const name = inputName(file!, mate);
  const ofMates = [file!, mate ?? file!].map((url) => inputName(url));
  return {
    kind,
    header,
    inputSize: inputs.some(({ object }) => object.isLive) ? 0 : sizeOfAll(inputs),
    stem: folder + name,
    name,
    mateNames: ofMates[0] === ofMates[1] ? [`${name}_R1`, `${name}_R2`] : ofMates,
    targets: kind === 'alignments' ? await keepTargets(rounds, targets, header) : undefined,
    window,
  };
}
