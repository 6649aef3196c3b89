// From a job's command to the words and the environment of one process.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { checkAllowed, isOnStack } from './allowed.js';
import { onDisk, Scratch } from './disk.js';
import { type Staged, stageFiles, type ToolFiles } from './files.js';

/** The role's keys, and the addresses that hand out keys and tasks. */
const OF_THE_LAMBDA = /^AWS_(?!(DEFAULT_)?REGION$)/;
const STREAMS = ['stdin', 'stdout', 'stderr'];

/** What every task needs to start the command. */
export interface Tool {
  command: string[];
  env?: string[];
  files: ToolFiles;
  timeout?: number;
  work: string;
  /** Set where its stderr and files are kept: how the URLs of those of a run that fails start. */
  failedLogs?: string;
}

export interface Invocation {
  words: string[];
  /** The folder of the staged files. */
  root: string;
  env: NodeJS.ProcessEnv;
  /** In seconds. */
  timeout?: number;
  /** Whoever gets the invocation disposes of it. Without it, the command runs in our own working folder. */
  scratch?: Scratch;
}

/** A number that names no file stays, as awk's `$5` must. */
function substitute(word: string, { root, paths }: Staged): string {
  return word.replace(/\$(\$|root\b|\d+)/g, (whole, name: string) =>
    name === '$' ? '$' : name === 'root' ? root : (paths[Number(name)] ?? whole),
  );
}

/** Lambda lacks the links from /dev to a process's own descriptors. */
export function withoutDevLinks(word: string): string {
  return word.replace(
    /(?<![\w./-])\/dev\/(?:(stdin|stdout|stderr)|fd\/(\d+))(?![\w./-])/g,
    (_, stream?: string, number?: string) => `/proc/self/fd/${number ?? STREAMS.indexOf(stream!)}`,
  );
}

function inheritedSettings(scratch?: Scratch): [string, string | undefined][] {
  const all = Object.entries({ ...process.env, ...(scratch && { PWD: scratch.written }) });
  if (!isOnStack()) return all;
  const writable = Object.entries({ HOME: scratch!.temporary, TMPDIR: scratch!.temporary });
  return [...all.filter(([name]) => !OF_THE_LAMBDA.test(name)), ...writable];
}

export async function invocationOf(tool: Tool, region: string | undefined): Promise<Invocation> {
  checkAllowed(tool);
  const staged = await stageFiles(tool.files, tool.work);
  const needsScratch = isOnStack() || tool.failedLogs !== undefined;
  const scratch = needsScratch
    ? await onDisk('no scratch folder can be made', () => new Scratch(tool.work))
    : undefined;
  const given = (tool.env ?? []).map((setting) => setting.split(/=(.*)/s, 2) as [string, string]);
  const [program, ...args] = tool.command.map((word) => substitute(word, staged)) as [string, ...string[]];
  const lacksDevLinks = isOnStack() && !(existsSync('/dev/stdin') && existsSync('/dev/fd'));
  return {
    words: [
      scratch && program.includes('/') ? path.resolve(program) : program,
      ...(lacksDevLinks ? args.map(withoutDevLinks) : args),
    ],
    env: { ...Object.fromEntries([...inheritedSettings(scratch), ...given]), SEQSHARD_REGION: region },
    root: staged.root,
    timeout: tool.timeout,
    scratch,
  };
}
