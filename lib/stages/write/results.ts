// Where the rows of an operation's result go, such as frequencies.
import { SeqshardError } from '../../base/errors.js';
import { formats } from '../../formats/index.js';
import type { Rows } from '../../kinds/kind.js';
import type { Field } from '../../parquet/schema.js';
import type { Piece } from '../../storage/pieces.js';
import type { Destination } from '../outputs.js';
import type { Rounds } from '../rounds.js';
import { outputFormatOf } from './writing.js';

/** `otherwise` is the format of a name that shows none. */
export function resultDestination(
  { output: url, format: asked }: { output: string; format?: string },
  rows: Rows,
  otherwise: string,
): Destination {
  const format = outputFormatOf(url, asked, otherwise);
  if (formats[format]!.writers[rows]) return { files: [{ url, format }], options: {} };
  const fitting = Object.keys(formats).filter((name) => formats[name]!.writers[rows]);
  throw new SeqshardError(
    'usage',
    `${rows} are written as ${fitting.join(', ')}, but the output's name says ${format}.`,
    { file: url },
  );
}

/** The header of packed rows. */
export function resultHeader(rounds: Rounds, fields: Field[]): Promise<Piece> {
  return rounds.once('columns', () => rounds.keep(Buffer.from(JSON.stringify(fields))));
}
