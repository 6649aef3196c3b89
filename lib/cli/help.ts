import { type Command, Help, type Option } from 'commander';

/** The flags that most jobs need. A command's own follow the first few of them. */
const EVERYDAY = new Set(['--region', '--where', '--mate', '--split-size', '--workers', '--stack', '--json']);
const MOST_OWN_FLAGS = 7;

export function exampleText(example: string): string {
  return `\nExample:\n  seqshard ${example}`;
}

/** Makes `--help` fit a screen: it describes some flags, and only names the rest of the command's own. `--help-all` describes them all. */
export function withShortHelp(command: Command, own: readonly Option[], example: string): Command {
  const isShown = (option: Option): boolean =>
    EVERYDAY.has(option.long!) || own.slice(0, MOST_OWN_FLAGS).includes(option);
  let showsAll = false;
  command.option('--help-all').on('option:help-all', () => {
    showsAll = true;
    command.help();
  });
  command.createHelp = () =>
    Object.assign(new Help(), {
      visibleArguments: () => [],
      visibleOptions: () => command.options.filter((option) => option.description && (showsAll || isShown(option))),
    });
  return command.addHelpText('after', () => {
    const others = own.filter((option) => !isShown(option)).map(({ long }) => long);
    const more = new Help().boxWrap(
      `See --help-all for ${others.length > 0 ? `${others.join(' ')} and ` : ''}the flags of every job.`,
      80,
    );
    return `${showsAll ? '' : `\n${more}\n`}${exampleText(example)}`;
  });
}
