// What a command printed lies in a work file, whose name would tell the user nothing.
import { SeqshardError } from '../../base/errors.js';
import type { Pinned } from '../../storage/store.js';
import type { InputFile } from '../records.js';

type Named = Pick<InputFile, 'printedOn'> & { object: Pick<Pinned, 'url'> };

export function asShown(message: string, { object, printedOn }: Named): string {
  return printedOn ? message.replace(object.url, "the command's output") : message;
}

/** A bad record of a command's output is the command's fault. Any other error stays. */
export function blamingCommand(error: unknown, { object, printedOn }: Named): unknown {
  if (!printedOn || !(error instanceof SeqshardError) || error.code !== 'bad-input') return error;
  const cause = error.message.replace(`${object.url}: `, '').replace(/ The file is damaged or was cut short\.$/, '');
  return new SeqshardError('tool', `the command's output on ${printedOn}: ${cause}`, { cause: error });
}

/** The file that an error about all the records names. */
export function fileToBlame([first]: readonly Named[]): string | undefined {
  return first?.printedOn ? undefined : first?.object.url;
}
