import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { asSeqshardError, SeqshardError, toErrorData } from '../base/errors.js';
import { RELEASE } from '../base/release.js';
import { OPERATION_NAMES } from '../operations/index.js';
import { exampleText } from './help.js';
import { addJobCommands } from './job-command.js';
import { exitCodeOf, say } from './messages.js';
import { operationCommand } from './operation-command.js';
import { refuseRepeats } from './repeats.js';
import { printJson } from './running.js';
import { addStackCommands } from './stack-commands.js';

/** An operation named `bam-check` is the command `check` of the group `bam`. */
const GROUPS: Record<string, { description: string; example: string }> = {
  bam: { description: 'inspect the block and record boundaries of a BAM', example: 'bam check reads.bam' },
  table: { description: 'look after an Iceberg table', example: 'table info s3://lake/calls/' },
};

const program = new Command('seqshard')
  .description(manifest.description)
  .version(RELEASE)
  .addHelpText('after', exampleText('convert reads.bam -o reads.parquet'))
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'seqshard:')) });

function group(name: string): Command {
  const { description, example } = GROUPS[name]!;
  const known = program.commands.find((command) => command.name() === name);
  return known ?? program.command(name).description(description).addHelpText('after', exampleText(example));
}

for (const name of OPERATION_NAMES) {
  const prefix = Object.keys(GROUPS).find((key) => name.startsWith(`${key}-`));
  (prefix ? group(prefix) : program).addCommand(operationCommand(name, prefix).copyInheritedSettings(program));
}
addJobCommands(program);
addStackCommands(program);
refuseRepeats(program);

/** A reader such as `head` that has seen enough is no failure. Any other fault of stdout is. */
let stdoutFault: NodeJS.ErrnoException | undefined;
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (stdoutFault) return;
  stdoutFault = error;
  if (error.code === 'EPIPE') return;
  say(`stdout: ${error.message}`);
  process.exitCode = 1;
});

// Where messages cannot go, there is nobody to tell.
process.stderr.on('error', () => undefined);

/** The AWS CLI spells our switch as `--request-payer requester`. */
function isPayerValue(word: string, i: number, words: string[]): boolean {
  return word === 'requester' && words[i - 1] === '--request-payer' && !words.slice(0, i).includes('--');
}

/** Goes by the words themselves, since parsing may fail before it reaches the flag. */
function asksForJson(): boolean {
  return process.argv.find((word) => word === '--json' || word === '--') === '--json';
}

function fail(thrown: unknown): void {
  // Commander prints its own errors, and also throws after --help. A fault of stdout has been dealt with above.
  const isSaid = thrown instanceof CommanderError;
  if (isSaid ? thrown.exitCode === 0 : stdoutFault) return;
  const error = isSaid ? new SeqshardError('usage', thrown.message.replace(/^error: /, '')) : asSeqshardError(thrown);
  const { code, message } = error;
  if (asksForJson()) printJson({ error: toErrorData(error) });
  if (!isSaid) say(...(code === 'module' ? message.split('\n') : [message]));
  if (process.env.SEQSHARD_DEBUG) console.error(thrown);
  process.exitCode = exitCodeOf(code);
}

/** A user's module may leave a timer or a socket open, which would keep the process alive. */
function exitOnceFlushed(): void {
  const exit = (): unknown => process.stdout.write('', () => process.stderr.write('', () => process.exit()));
  setTimeout(exit, 100).unref();
}

void program
  .parseAsync(process.argv.filter((...word) => !isPayerValue(...word)))
  .catch(fail)
  .then(exitOnceFlushed);
