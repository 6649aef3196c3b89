// Left to itself, commander keeps the last value of a repeated flag and drops the others without a word.
import { type Command, Option } from 'commander';
import { SeqshardError } from '../base/errors.js';

/** A flag whose values add up. */
export class RepeatableOption extends Option {}

/** Makes a second value for any other flag wrong usage, in a command and in all below it. */
export function refuseRepeats(command: Command): void {
  for (const option of command.options) {
    if (!option.required || option instanceof RepeatableOption) continue;
    let isGiven = false;
    command.on(`option:${option.name()}`, () => {
      if (isGiven) throw new SeqshardError('usage', `${option.long ?? option.short} takes one value. Give it once.`);
      isGiven = true;
    });
  }
  command.commands.forEach(refuseRepeats);
}
