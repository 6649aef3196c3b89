// From a job's command to the words and the environment of one process.
import type { Pinned } from '../../storage/store.js';
import { checkAllowed, isOnStack } from './allowed.js';
import { type Staged, stageFiles } from './files.js';

/** The role's keys, and the addresses that hand out keys and tasks. */
const OF_THE_LAMBDA = /^AWS_(?!(DEFAULT_)?REGION$)/;

/** What every task needs to start the command. */
export interface Tool {
  command: string[];
  env?: string[];
  files: Pinned[];
  timeout?: number;
  work: string;
}

export interface Invocation {
  words: string[];
  /** The folder of the staged files. */
  root: string;
  env: NodeJS.ProcessEnv;
  /** In seconds. */
  timeout?: number;
}

/** A number that names no file stays, as awk's `$5` must. */
function substitute(word: string, { root, paths }: Staged): string {
  return word.replace(/\$(\$|root\b|\d+)/g, (whole, name: string) =>
    name === '$' ? '$' : name === 'root' ? root : (paths[Number(name)] ?? whole),
  );
}

export async function invocationOf(tool: Tool, region: string | undefined): Promise<Invocation> {
  checkAllowed(tool);
  const staged = await stageFiles(tool.files, tool.work);
  const inherited = Object.entries(process.env).filter(([name]) => !(isOnStack() && OF_THE_LAMBDA.test(name)));
  const given = (tool.env ?? []).map((setting) => setting.split(/=(.*)/s, 2) as [string, string]);
  return {
    words: tool.command.map((word) => substitute(word, staged)),
    root: staged.root,
    env: { ...Object.fromEntries([...inherited, ...given]), SEQSHARD_REGION: region },
    timeout: tool.timeout,
  };
}
