import { SeqshardError } from '../../base/errors.js';

/** The construct sets this variable in its Lambdas, to the JSON list of the programs that pipe may start. */
export const ALLOWED_COMMANDS = 'SEQSHARD_ALLOWED_COMMANDS';

/** And this one, to the size of the map Lambda's /tmp. */
export const DISK_MEBIBYTES = 'SEQSHARD_DISK_MEBIBYTES';

/** These would let a job choose which code stands behind an allowed name. */
const CHOOSES_CODE = /^(PATH|LD_\w*)=/;

export function isOnStack(): boolean {
  return process.env[ALLOWED_COMMANDS] !== undefined;
}

/** Plan and map both ask, since whoever may start jobs may also write work files. */
export function checkAllowed({ command, env = [] }: { command: string[]; env?: string[] }): void {
  if (!isOnStack()) return;
  const allowed = JSON.parse(process.env[ALLOWED_COMMANDS]!) as string[];
  if (!allowed.includes(command[0]!)) {
    const listed = allowed.length > 0 ? `It allows ${allowed.join(', ')}` : 'It allows none';
    const message = `the stack does not allow the command ${command[0]}. ${listed}; see the construct's allowedCommands.`;
    throw new SeqshardError('usage', message);
  }
  const name = env.map((setting) => CHOOSES_CODE.exec(setting)?.[1]).find(Boolean);
  if (name) throw new SeqshardError('usage', `--env cannot set ${name} on a stack.`);
}
