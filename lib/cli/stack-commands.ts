// The commands of a first deployment.
import { type Command, InvalidArgumentError } from 'commander';
import * as v from 'valibot';
import { onStack } from '../api/operating.js';
import { size } from '../base/options.js';
import { GIB, MIB } from '../base/sizes.js';
import type { Finding } from './doctor/checks.js';
import { exampleText } from './help.js';
import { printable } from './messages.js';
import { engineOptions, printJson, type RunFlags } from './running.js';

const USUAL_SAMPLE = 64 * MIB;

function sampleSize(text: string): number {
  const { success, output } = v.safeParse(size, text);
  if (success && output <= GIB) return output;
  throw new InvalidArgumentError('Give a size of at most 1G, such as 200M.');
}

async function doctor(flags: RunFlags & { size?: number }): Promise<void> {
  const stop = new AbortController();
  process.once('SIGINT', () => stop.abort());
  const options = { ...engineOptions(flags), signal: stop.signal };
  const findings: Finding[] = [];
  await onStack('doctor', options, async ({ connection }) => {
    const { examine } = await import('./doctor/checks.js');
    for await (const finding of examine(connection, flags.size ?? USUAL_SAMPLE, options)) {
      findings.push(finding);
      const { state, check, detail } = finding;
      if (!flags.json) process.stdout.write(`${printable(`${state.padEnd(8)} ${check.padEnd(18)} ${detail}`)}\n`);
    }
  });
  if (flags.json) printJson(findings);
  if (findings.some(({ state }) => state === 'failed')) process.exitCode = 1;
}

export function addStackCommands(program: Command): void {
  program
    .command('init')
    .description('write a small CDK app that deploys seqshard')
    .argument('<folder>', 'a new folder, or an app whose seqshard is to be updated')
    .addHelpText('after', exampleText('init my-stack'))
    .action(async (folder: string) => void process.stdout.write(await (await import('./init.js')).init(folder)));
  program
    .command('doctor')
    .description('check a deployed stack with small known jobs')
    .requiredOption('--stack <name>', 'the deployed stack')
    .option('--size <bytes>', 'how much made-up SAM to upload (default: 64M)', sampleSize)
    .option('--profile <name>', 'the AWS profile to use')
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', exampleText('doctor --stack Seqshard'))
    .action(doctor);
}
