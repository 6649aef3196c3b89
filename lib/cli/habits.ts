// What users type from the habit of samtools and bcftools.
import type { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { SeqshardError } from '../base/errors.js';
import { formatByName } from '../stages/write/writing.js';
import { mayBeGlob } from '../storage/listing.js';
import { schemeOf } from '../storage/urls.js';

/** samtools' -s is a seed, a point and a fraction. That of bcftools lists samples. */
const SEED_AND_FRACTION = /^(\d*)(\.\d+)$/;

export function takeHabits(command: Command): void {
  function take(flags: string, act: (value: string, short: string) => void): void {
    const option = new Option(flags).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, (value: string) => act(value, option.short!));
  }
  function give(flag: string, value: string): void {
    if (!(command as unknown as EventEmitter).emit(`option:${flag}`, value))
      throw new SeqshardError('usage', `this command has no --${flag}.`);
  }

  // Their 0 means no threads beside the main one.
  take('-@, --threads <n>', (count) => give('workers', count === '0' ? '1' : count));
  take('-s <value>', (value) => {
    const [, seed, fraction] = SEED_AND_FRACTION.exec(value) ?? [];
    if (fraction === undefined) return give('samples', value);
    give('subsample', fraction);
    if (Number(seed) > 0) give('seed', seed!);
  });
  for (const flags of ['-e, --expr [expression]', '-i, --include [expression]'])
    take(flags, (_value, short) => {
      const message = `there is no ${short}, since samtools and bcftools give -e opposite meanings.`;
      throw new SeqshardError('usage', `${message} Use --where, which keeps the records that pass.`);
    });
}

function looksLikeInput(word: string): boolean {
  const isPattern = word !== '*' && mayBeGlob(word) && /[/.]/.test(word);
  return (
    word === '-' || schemeOf(word) !== undefined || formatByName(word) !== undefined || isPattern || existsSync(word)
  );
}

/** `view` takes regions after its files. The first word is always a file. */
export function filesAndRegions(words: string[]): [files: string[], regions: string[]] {
  const first = words.findIndex((word, i) => i > 0 && !looksLikeInput(word));
  return first < 0 ? [words, []] : [words.slice(0, first), words.slice(first)];
}
