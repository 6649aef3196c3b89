// What users type from the habit of samtools and bcftools.
import type { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { SeqshardError } from '../base/errors.js';
import { formatByName } from '../stages/write/writing.js';
import { mayBeGlob } from '../storage/listing.js';
import { schemeOf } from '../storage/urls.js';
import { say } from './messages.js';

/** samtools' -s is a seed, a point and a fraction. That of bcftools lists samples. */
const SEED_AND_FRACTION = /^(\d*)(\.\d+)$/;

/** The flags that `view --help` describes first. */
export const VIEW_FLAGS = ['output', 'format', 'reference', 'requireFlags', 'excludeFlags', 'minMapq', 'columns'];

/** For some commands, what to do in place of the flags that their namesakes in samtools and bcftools have. */
const REMEDIES: Record<string, Record<string, string>> = {
  view: {
    '-c': 'Use the command count.',
    '-H': "The header is always printed. Leave it out with grep -v '^@', or for VCF with grep -v '^#'.",
    '-b': 'Name the output x.bam, or give --format bam.',
    '-C': 'Name the output x.cram, or give --format cram.',
    '-O': "The output's name shows its format, or else --format does.",
    '-L': 'Use -R, which takes a BED.',
    '-S': 'SAM is recognised without it. For a file of samples, use --samples-file.',
    '-t': 'For regions, use -r, which needs no index.',
  },
  sort: { '-n': 'Use --sort-by name.', '-m': 'It needs no limit, since its memory does not grow with the input.' },
  index: { '-c': 'Use --csi.', '-t': 'A .tbi is the default where it fits.' },
  depth: { '-Q': 'Use --min-mapq.', '-b': 'Use -R for the runs in some regions, or --targets for their means.' },
};

/** Without a description, no help shows the flag. */
function take(command: Command, flags: string, act: (value: string, short: string) => void, description = ''): void {
  const option = new Option(flags, description);
  command.addOption(option).on(`option:${option.name()}`, (value: string) => act(value, option.short!));
}

export function takeOwnHabits(command: Command): void {
  const name = command.name();
  for (const [flag, remedy] of Object.entries(REMEDIES[name] ?? {}))
    take(command, flag, () => {
      throw new SeqshardError('usage', `${name} has no ${flag}. ${remedy}`);
    });
  // In samtools, -h asks for the header. As help, it would put that text in the place of the records.
  if (name === 'view')
    take(command, '-h', () => {
      const isOnlyWord = process.argv.at(-2) === name && process.argv.at(-1) === '-h';
      if (isOnlyWord) command.help();
    });
  if (name === 'depth')
    command.on('option:min-mapq', () => {
      if (!process.argv.some((word) => word.startsWith('--min-mapq')))
        say(
          "warning: -q is the least mapping quality here, and not a base's as in samtools depth. --min-mapq says so.",
        );
    });
}

export function takeHabits(command: Command): void {
  function give(flag: string, value: string): void {
    if (!(command as unknown as EventEmitter).emit(`option:${flag}`, value))
      throw new SeqshardError('usage', `this command has no --${flag}.`);
  }

  // To samtools and bcftools, 0 means no threads beside the main one.
  take(command, '-@, --threads <n>', (count) => give('workers', count === '0' ? '1' : count), 'the same as --workers');
  take(
    command,
    '-s <value>',
    giveSamplesOrShare,
    'SEED.FRACTION for --seed and --subsample; anything else for --samples',
  );
  function giveSamplesOrShare(value: string): void {
    const [, seed, fraction] = SEED_AND_FRACTION.exec(value) ?? [];
    if (fraction === undefined) return give('samples', value);
    if (Number(fraction) === 0)
      throw new SeqshardError('usage', `-s ${value} is a seed and a fraction of 0. To keep all reads, leave it out.`);
    give('subsample', fraction);
    if (Number(seed) > 0) give('seed', seed!);
  }
  for (const flags of ['-e, --expr [expression]', '-i, --include [expression]'])
    take(command, flags, (_value, short) => {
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
