import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { CLI, PYTHON, ROOT, SEALED } from '../test/support/environment.js';

export const DATA = path.join(ROOT, 'bench/data');
export const RUNS = Number(process.env.BENCH_RUNS ?? 3);

// Extra certificates would add their loading time to every start of Node.
export const env = { ...process.env, ...SEALED, NODE: process.execPath, CLI, PYTHON, BENCH: import.meta.dirname };
delete env.NODE_EXTRA_CA_CERTS;
mkdirSync(DATA, { recursive: true });

/** With a socket for stdin, as Node gives it, bash may read ~/.bashrc, whose time would count as a peer's work. */
const BASH_ARGUMENTS = ['--norc', '-o', 'pipefail', '-c'];

/** The start of a shell command that runs seqshard. */
export const SEQSHARD = '"$NODE" "$CLI"';

/** A shell command that runs one SQL statement in DuckDB, on one thread. It may read /dev/stdin. */
export function duckdb(sql) {
  return `duckdb -init "$BENCH/duckdb.sql" -noheader -list -c "${sql}" 2>/dev/null`;
}

/** Runs a shell command in the data folder, and returns what it prints. */
export function shell(command) {
  return execFileSync('bash', [...BASH_ARGUMENTS, command], {
    cwd: DATA,
    env,
    encoding: 'utf8',
    maxBuffer: 1 << 30,
  });
}

/** Makes an input once: the stdout of `command`, which is fed the chunks that `generate` yields. */
export async function makeInput(name, command, generate = () => []) {
  const file = path.join(DATA, name);
  if (existsSync(file)) return;
  console.error(`making ${name}`);
  const draft = `draft-${process.pid}-${name}`;
  const child = spawn('bash', [...BASH_ARGUMENTS, `${command} > ${draft}`], {
    cwd: DATA,
    env,
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  const [[status]] = await Promise.all([once(child, 'exit'), pipeline(generate(), child.stdin)]);
  if (status !== 0) throw new Error(`${command} failed`);
  renameSync(path.join(DATA, draft), file);
}

/** CPU seconds of a command's whole process tree, its wall seconds, and the peak megabytes of its largest process. */
export function measure(command) {
  const measured = [path.join(import.meta.dirname, 'measure.py'), 'bash', ...BASH_ARGUMENTS, command];
  return JSON.parse(execFileSync(PYTHON, measured, { cwd: DATA, env }));
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Runs the commands in turn, several times, and returns the median of each figure of each. */
export function compareWhole(commands, runs = RUNS) {
  const samples = Array.from({ length: runs }, () => commands.map(measure));
  return commands.map((_, i) =>
    Object.fromEntries(
      ['cpu', 'wall', 'megabytes'].map((figure) => [figure, median(samples.map((run) => run[i][figure]))]),
    ),
  );
}

/** For each program that is slow to start: the text by which a command names it, and a command that gives it no work. */
const IDLE_COMMANDS = new Map([
  [SEQSHARD, `echo '>a' | ${SEQSHARD} count - -j 1`],
  ['duckdb -init', duckdb('SELECT 1')],
]);
/** Below this share of a command's time, its work is lost in the noise of its start, and gets no figure. */
const LEAST_WORK = 0.2;

/** From here on, the time of `idleCommand` is taken off that of each command that holds `text`. */
export function declareStart(text, idleCommand) {
  IDLE_COMMANDS.set(text, idleCommand);
}

function idleCommandsOf(command) {
  return [...IDLE_COMMANDS].filter(([text]) => command.includes(text)).map(([, idle]) => idle);
}

/** The same, less the time that each command's programs take to start. The starts take turns with the commands, since a machine's speed drifts. */
export function compare(commands, runs = RUNS) {
  const idles = [...new Set(commands.flatMap(idleCommandsOf))];
  const figures = compareWhole([...commands, ...idles], runs);
  const startOf = (idle) => figures[commands.length + idles.indexOf(idle)];
  const less = (rest, start) => ({ ...rest, cpu: rest.cpu - start.cpu, wall: rest.wall - start.wall });
  return commands.map((command, i) => {
    const work = idleCommandsOf(command).map(startOf).reduce(less, figures[i]);
    return work.cpu < LEAST_WORK * figures[i].cpu ? { ...work, cpu: NaN, wall: NaN } : work;
  });
}

/** A row of the report. `ours` and `peer` are costs, so a ratio above 1 is in our favour. */
export function row(job, against, ours, peer, unit, aim) {
  return { job, against, ours, peer, unit, aim };
}

/** The row for two commands that do the same job, in CPU seconds. */
export function race(job, ourCommand, against, peerCommand, aim) {
  const [ours, peer] = compare([ourCommand, peerCommand]);
  return row(job, against, ours.cpu, peer.cpu, 'CPU s', aim);
}

/** A figure counts only if the job's answer is right. */
export function expectSame(ourCommand, peerCommand) {
  const [ours, peer] = [ourCommand, peerCommand].map((command) => shell(command).trim());
  if (ours === '' || ours !== peer) throw new Error(`${ourCommand} gave ${ours}, but ${peerCommand} gave ${peer}`);
}
